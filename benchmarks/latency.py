"""How soon a fresh stack answers, each figure beside its peer: python -m benchmarks.latency [OTHER_PIVOTRY].

OTHER_PIVOTRY is the `pivotry` command of another installation, such as the last release, for tiny jobs a second.
"""

import gzip
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from redis import Redis
from rq import Queue
from rq.serializers import JSONSerializer

from benchmarks.corpus import CORPUS, read_suite
from pivotry import Client
from pivotry_service.stack.embedded_store import running_url
from tests.long_model import long_model
from tests.stack import PIVOTRY, running, running_stack

TINY = (Path(__file__).parents[1] / "examples" / "feed_mix.mps").read_bytes()
BATCHES, JOBS = 6, 100


def compare(actions: dict[str, Callable[[], object]], repeats: int, before: Callable[[], object] = bool) -> None:
    """The actions take turns, so that they meet the same noise."""
    times: dict[str, list[float]] = {name: [] for name in actions}
    for _ in range(repeats):
        for name, action in actions.items():
            before()
            started = time.perf_counter()
            action()
            times[name].append(1000 * (time.perf_counter() - started))
    medians = [statistics.median(each) for each in times.values()]
    ratio = f"; ratio {medians[0] / medians[1]:.2f}" if len(medians) > 1 else ""
    print("; ".join(f"{name} {median:.1f} ms" for name, median in zip(actions, medians, strict=True)) + ratio)


def pause() -> None:
    """For the last job's worker to get back to waiting."""
    time.sleep(0.03)


def compare_with_stock_rq(client: Client, url: str) -> None:
    """rq's own worker forks for a call that does nothing, and its caller blocks on the result."""
    queue = Queue("stock", connection=Redis.from_url(url), serializer=JSONSerializer)

    def empty_job() -> None:
        assert queue.enqueue("os.getpid").latest_result(timeout=60)

    command = [Path(sys.executable).with_name("rq"), "worker", "stock", "--url", url, "--quiet", "--serializer", "json"]
    with running(command):
        empty_job()
        compare({"a tiny job": lambda: client.solve(TINY), "stock rq's empty job": empty_job}, 200, pause)


def compare_revision(client: Client) -> None:
    """One bound changes: the largest variable is held to half its value."""
    (path,) = [row["path"] for suite in ("lp", "lp-large") for row in read_suite(suite) if row["name"] == "cre-b"]
    text, first = gzip.decompress(Path(path).read_bytes()), client.submit(path, wait=60)
    name, value = max(client.result(first).values.items(), key=lambda item: item[1] or 0.0)
    assert value and b"BOUNDS" not in text
    changed = text.replace(b"ENDATA", f"BOUNDS\n UP limit {name} {value / 2!r}\nENDATA".encode())
    objectives = []

    def revise() -> None:
        job = client.revise(first, {"variables": {name: {"upper": value / 2}}}, wait=60)
        objectives.append(client.result(job).objective)

    def post_again() -> None:
        objectives.append(client.solve(changed, f"startjob={first.id}").objective)

    compare({"a revision of cre-b": revise, "posting it again with startjob": post_again}, 15, pause)
    assert len(set(objectives)) == 1


def compare_throughput(programs: Sequence[Sequence[str]]) -> None:
    """Eight clients send batches to each program's stack in turn. The first batch only warms it."""
    seconds: list[list[float]] = [[] for _ in programs]
    with ExitStack() as cleanup, ThreadPoolExecutor(8) as pool:
        folders = [cleanup.enter_context(tempfile.TemporaryDirectory()) for _ in programs]
        stacks = [
            cleanup.enter_context(running_stack(data, 2, program, log_level="ERROR"))
            for data, program in zip(folders, programs, strict=True)
        ]
        for _ in range(1 + BATCHES):
            for stack, times in zip(stacks, seconds, strict=True):
                started = time.perf_counter()
                assert {result.status for result in pool.map(Client(stack.url).solve, [TINY] * JOBS)} == {"optimal"}
                times.append(time.perf_counter() - started)
    ours, *others = (BATCHES * JOBS / sum(times[1:]) for times in seconds)
    print(
        f"{ours:.0f} tiny jobs a second",
        *(f"the other {each:.0f}; ratio {ours / each:.2f}" for each in others),
        sep="; ",
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as data, running_stack(data, 2, log_level="ERROR") as stack:
        client, busy = Client(stack.url), []

        def start_long_job() -> None:
            busy.append(client.submit(long_model()))
            next(event for event in client.stream(busy[-1]) if event.kind == "log" and "phase" in event.data["line"])

        compare({"a health probe": lambda: stack.http.get("/healthz")}, 200)
        compare_with_stock_rq(client, running_url(Path(data)))
        compare_revision(client)
        shim = [*PIVOTRY, shutil.copy(CORPUS / "ampl" / "steelT.nl", data), "-AMPL", f"server={stack.url}"]
        run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
        compare(
            {"the AMPL solver on steelT": partial(run, shim), "bare Python": partial(run, [sys.executable, "-c", ""])},
            20,
        )
        compare(
            {"from an interrupt to the result": lambda: client.result(client.interrupt(busy.pop()))}, 5, start_long_job
        )
    compare_throughput([PIVOTRY, *([program] for program in sys.argv[1:])])


if __name__ == "__main__":
    main()
