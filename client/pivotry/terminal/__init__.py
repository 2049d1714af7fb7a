"""A solve at a terminal, as the `pivotry` command and the AMPL solver both run it."""
