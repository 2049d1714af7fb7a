"""Nonlinear programs: exact derivatives, the interior-point method, and successive linear programming."""
