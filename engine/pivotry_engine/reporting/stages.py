"""The stages of a solve in the log, for `trace` and `printcpu`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Monitor


class Stages:
    def __init__(self, monitor: Monitor, options: Options) -> None:
        self._monitor, self._options = monitor, options
        self._count, self._total = 0, 0.0

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        self._count += 1
        if self._options.trace:
            self._monitor.log(f"Stage {self._count}: {name}" if self._options.trace == 2 else f"Stage: {name}", 0)
        if not self._options.printcpu:
            yield
            return
        started = time.thread_time()
        yield
        seconds = time.thread_time() - started
        self._total += seconds
        if seconds > self._options.printcpu:
            self._monitor.log(f"Processor time: {name} {seconds:.4f} s, in all {self._total:.4f} s", 0)
