"""The simplex method on a spanning tree, for pure networks."""

from pivotry_engine.network.detection import Network, find_network
from pivotry_engine.network.solver import solve_network

__all__ = ["Network", "find_network", "solve_network"]
