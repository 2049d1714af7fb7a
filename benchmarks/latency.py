"""How soon a fresh stack answers: python -m benchmarks.latency. The health probe beside it is bare HTTP."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.corpus import CORPUS
from pivotry import Client
from tests.long_model import long_model
from tests.stack import PIVOTRY, running_stack

TINY = (Path(__file__).parents[1] / "examples" / "feed_mix.mps").read_bytes()


def measure(name: str, action: Callable[[], object], repeats: int, before: Callable[[], object] = bool) -> None:
    times = []
    for _ in range(repeats):
        before()
        started = time.perf_counter()
        action()
        times.append(1000 * (time.perf_counter() - started))
    print(f"{name}: median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms of {repeats}")


def main() -> None:
    with tempfile.TemporaryDirectory() as data, running_stack(data, workers=2) as stack:
        client, running = Client(stack.url), []

        def start_long_job() -> None:
            running.append(client.submit(long_model()))
            next(event for event in client.stream(running[-1]) if event.kind == "log" and "phase" in event.data["line"])

        measure("health probe", lambda: stack.http.get("/healthz"), 200)
        measure("POST to result", lambda: client.solve(TINY), 200)
        measure("bare Python process", partial(subprocess.run, [sys.executable, "-c", ""]), 20)
        stub = shutil.copy(CORPUS / "ampl" / "steelT.nl", data)
        shim = [*PIVOTRY, stub, "-AMPL", f"server={stack.url}"]
        measure("AMPL solver on steelT", partial(subprocess.run, shim, check=True, stdout=subprocess.DEVNULL), 20)
        measure("interrupt to result", lambda: client.result(client.interrupt(running.pop())), 5, start_long_job)


if __name__ == "__main__":
    main()
