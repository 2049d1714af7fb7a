"""Algorithms on a thread each, of which the first with a verdict wins. Their loops do not hold the GIL."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Solution, Termination

VERDICTS = (Termination.OPTIMAL, Termination.INFEASIBLE, Termination.UNBOUNDED)


def race(runners: Mapping[str, Callable[[Monitor], Solution]], monitor: Monitor) -> Solution:
    """The first runs on this thread, and alone is heard. Its answer stands if none has a verdict."""
    winners: list[tuple[str, Solution]] = []
    is_over = threading.Event()

    def run(name: str, own: Monitor) -> Solution:
        solution = runners[name](own.stopped_also_by(is_over))
        if solution.termination in VERDICTS:
            winners.append((name, solution))
            is_over.set()
        return solution

    first, *others = runners
    with ThreadPoolExecutor(len(others)) as pool:
        rivals = [pool.submit(run, name, monitor.watching_only()) for name in others]
        try:
            fallback = run(first, monitor)
            for rival in rivals:
                rival.exception()
        finally:
            is_over.set()
    if not winners:
        return fallback
    monitor.log(f"The {winners[0][0]} has won the race")
    return winners[0][1]
