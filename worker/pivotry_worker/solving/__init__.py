"""What the solver's process does with a job."""
