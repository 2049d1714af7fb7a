"""What the user reads: the result, built from a checked claim, and the log around the method's own."""
