"""Finds symmetries by singling out nodes and refining (McKay, 1981), without backtracking: some may be missed.

For an integer column, it seeks a symmetry to each other column of its colour. Then it holds that column still, and goes
on to the next, so that some symmetries survive however the search branches. Nodes stay in place where they can, which
keeps the symmetries small (Darga, Sakallah and Markov, 2008).
"""

import numpy as np

from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.mip.symmetry.graph import Colours, Graph
from pivotry_engine.model import Ints

MOST_SYMMETRIES = 200
MOST_FAILURES = 3
"""For one column."""


def find_symmetries(program: MixedProgram, work: float) -> Ints:
    """A row for each, with the image of every column. The work also bounds their memory."""
    columns, integers = len(program.integer), np.flatnonzero(program.integer)
    found: list[Ints] = []
    if not program.special.any():
        graph = Graph(program, work)
        colours = graph.first_colours()
        while colours is not None and len(found) < MOST_SYMMETRIES and len(alike := _alike(colours, integers)):
            if (held := graph.singled_out(colours, alike[0])) is None:
                break
            failures = 0
            for other in alike[1 : 1 + MOST_SYMMETRIES - len(found)]:
                if (images := _matching(graph, held, graph.singled_out(colours, other))) is not None:
                    found.append(images[:columns])
                elif (failures := failures + 1) == MOST_FAILURES:
                    break
            colours = held
    return np.array(found, np.int32).reshape(len(found), columns)


def _alike(colours: Colours, among: np.ndarray) -> np.ndarray:
    """The smallest class of several nodes, if there is one."""
    shades, sizes = np.unique(colours[among], return_counts=True)
    if sizes.max(initial=0) < 2:
        return among[:0]
    return among[colours[among] == shades[np.argmin(np.where(sizes > 1, sizes, len(among) + 1))]]


def _matching(graph: Graph, before: Colours | None, after: Colours | None) -> Ints | None:
    """A symmetry that takes each node to one that has, in `after`, the colour that it has in `before`."""
    while before is not None and after is not None:
        moved = np.flatnonzero(before != after)
        sources, targets = (moved[np.argsort(side[moved], kind="stable")] for side in (before, after))
        if not len(moved) or (before[sources] != after[targets]).any():
            return None
        images = np.arange(len(before), dtype=np.int32)
        images[sources] = targets
        if graph.is_symmetry(images):
            return images
        if not len(ties := np.flatnonzero(np.diff(before[sources]) == 0)):
            return None
        before, after = graph.singled_out(before, sources[ties[0]]), graph.singled_out(after, targets[ties[0]])
    return None
