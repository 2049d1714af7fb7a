"""Cutting planes: the separators, and the pool that chooses among what they find."""
