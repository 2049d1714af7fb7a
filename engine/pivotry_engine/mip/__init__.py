"""Branch-and-cut, for programs with integers, special ordered sets and semicontinuous variables."""
