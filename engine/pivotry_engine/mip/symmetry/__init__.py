"""Permutations of the columns that leave a program as it is, and branching that searches only one of their images."""
