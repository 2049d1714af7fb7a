"""Ways to a solution that prove nothing."""
