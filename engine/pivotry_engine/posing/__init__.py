"""From a model as it was written to the problem that the directives ask to have solved."""
