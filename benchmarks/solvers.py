"""One solve by Pivotry or by a peer. Each runs in a fresh process, so that its peak memory is its own."""

import re
import time
from dataclasses import dataclass
from pathlib import Path

_WARM_UP = str(Path(__file__).parents[1] / "examples" / "feed_mix.mps")


@dataclass(frozen=True)
class Run:
    status: str
    values: list[float]
    iterations: int
    read_seconds: float
    seconds: float
    megabytes: float


def run_pivotry(path: str, directives: str, time_limit: float) -> Run:
    from pivotry_engine import read_model, solve

    solve(read_model(_WARM_UP))
    started = time.perf_counter()
    model = read_model(path)
    read = time.perf_counter()
    result = solve(model, f"timelimit={time_limit} {directives}")
    seconds, megabytes = time.perf_counter() - read, _peak_megabytes()
    values = [] if result.variables.value is None else result.variables.value.tolist()
    return Run(result.status, values, result.iterations, read - started, seconds, megabytes)


def run_highs(path: str, solver: str, time_limit: float) -> Run:
    import highspy

    for file in (_WARM_UP, path):
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, "solver": solver}.items():
            highs.setOptionValue(name, value)
        started = time.perf_counter()
        highs.readModel(file)
        read = time.perf_counter()
        # Set only now, since HiGHS applies it to reading too.
        highs.setOptionValue("time_limit", time_limit)
        highs.run()
        seconds, megabytes = time.perf_counter() - read, _peak_megabytes()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    iterations = highs.getInfo().simplex_iteration_count
    return Run(status, list(highs.getSolution().col_value), iterations, read - started, seconds, megabytes)


def _peak_megabytes() -> float:
    """Linux only. `ru_maxrss` would not do: it survives exec, and so includes the parent's peak."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
