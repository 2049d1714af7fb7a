"""What every method takes and gives, and the tolerances that they all follow."""
