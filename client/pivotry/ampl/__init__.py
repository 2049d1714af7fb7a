"""The AMPL solver: `pivotry STUB -AMPL`. With a server it needs only the standard library."""
