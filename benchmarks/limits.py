"""How long a solve can take to notice a time limit or an interrupt: python -m benchmarks.limits [SECONDS].

Both are seen only when a method looks at its monitor. So the figure is the longest time between two looks, plus the
time from the look that stopped the solve to its result.
"""

import sys
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array

from benchmarks.corpus import read_suite
from pivotry_engine import Model, Monitor, read_model, solve
from pivotry_engine.model import Objective, Sense
from pivotry_engine.solving.unchecked_solution import Termination

LINEAR = ("", "simplex=1", "barrier=3")
METHODS = {
    **dict.fromkeys(("lp", "lp-large", "lp-hard", "infeasible"), LINEAR),
    "network": ("", "netalg=2"),
    "qp": ("", "algorithm=qp_simplex"),
    **dict.fromkeys(("mip", "mip2017", "minlp"), ("",)),
    **dict.fromkeys(("nlp", "slp", "conic"), ("", "algorithm=slp")),
}


class Stopwatch(Monitor):
    longest, last_look, stopped_at = 0.0, 0.0, None

    def stop_reason(self) -> Termination | None:
        now, reason = self.seconds, super().stop_reason()
        if self.stopped_at is None:
            self.longest, self.last_look = max(self.longest, now - self.last_look), now
            self.stopped_at = now if reason else None
        return reason


def wide_model(columns: int, integer: bool) -> Model:
    """Boxed columns in three dense rows."""
    rng = np.random.default_rng(0)
    weights = rng.integers(10, 1000, (3, columns)).astype(float)
    return Model(
        objectives=[Objective("value", Sense.MAXIMIZE, weights.mean(axis=0).round() + rng.integers(0, 200, columns))],
        matrix=csc_array(weights),
        row_lower=np.full(3, -np.inf),
        row_upper=weights.sum(axis=1) // 2,
        column_lower=np.zeros(columns),
        column_upper=np.ones(columns),
        column_kind=np.full(columns, integer, np.int8),
        row_names=["a", "b", "c"],
        column_names=[f"x{column}" for column in range(columns)],
    )


def cases() -> Iterator[tuple[str, Model, tuple[str, ...]]]:
    yield "wide, integer", wide_model(150_000, True), ("",)
    yield "wide", wide_model(150_000, False), (*LINEAR, "algorithm=qp_simplex", "algorithm=slp")
    for suite, methods in METHODS.items():
        largest = max(
            read_suite(suite), key=lambda case: int(case["rows"]) + int(case["columns"]) + int(case["nonzeros"] or 0)
        )
        yield f"{suite}/{largest['name']}", read_model(largest["path"]), methods


def main(seconds: float) -> None:
    print(f"{'':58} longest wait  to the result")
    for name, model, methods in cases():
        for directives in methods:
            result = solve(model, f"timelimit={seconds} {directives}", watch := Stopwatch())
            ending = watch.seconds - (watch.last_look if watch.stopped_at is None else watch.stopped_at)
            print(f"{name:32}{directives:22}{watch.longest:16.2f}{ending:15.2f}  {result.status}", flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 5.0)
