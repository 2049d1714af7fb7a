"""What integrality adds to the linear presolve."""
