"""Every choice of method. Start at model_kinds.py: each file is a list of decisions, and the first that fits wins."""
