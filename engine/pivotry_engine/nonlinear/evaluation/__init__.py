"""A model's functions, with their exact derivatives, their curvature and a point at which they are defined."""
