"""Sparse linear algebra for the algorithms."""
