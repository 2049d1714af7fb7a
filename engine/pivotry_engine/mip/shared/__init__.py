"""What all parts of a search share: the program, the settings and the best solution."""
