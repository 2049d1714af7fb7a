"""What a stack carries: python -m benchmarks.load. The health probe beside the polling is bare HTTP."""

import socket
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from redis import Redis

from benchmarks.latency import TINY
from pivotry import Client
from pivotry_service.stack.embedded_store import running_url
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.store.job_store import JobStore
from tests.jobs_in_process import submit
from tests.long_model import market_split
from tests.stack import running_stack

JOBS, STORED, STREAMS = 1000, 10_000, 200


def usage(redis: Redis) -> np.ndarray:
    info = redis.info()
    return np.array(
        [
            info["used_cpu_sys"] + info["used_cpu_user"],
            info["total_commands_processed"],
            info["used_memory"],
            time.monotonic(),
        ]
    )


def percentiles(request: Callable[[], object]) -> str:
    times = []
    for _ in range(1500):
        started = time.perf_counter()
        request()
        times.append(1000 * (time.perf_counter() - started))
    return "median {:.1f} ms, 99th percentile {:.1f} ms".format(*np.percentile(times, [50, 99]))


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as data,
        running_stack(data, 2, log_level="ERROR") as stack,
        ExitStack() as streams,
    ):
        client, redis = Client(stack.url), Redis.from_url(running_url(Path(data)))
        before = usage(redis)
        with ThreadPoolExecutor(8) as pool:
            assert {result.status for result in pool.map(client.solve, [TINY] * JOBS)} == {"optimal"}
        cpu, commands, memory, _ = (usage(redis) - before) / JOBS
        print(f"a tiny job costs the store {1000 * cpu:.2f} ms, {commands:.0f} commands and {memory:.0f} bytes")

        busy, store = (
            [client.submit(market_split()) for _ in range(2)],
            JobStore.connect(WorkerSettings(redis_url=running_url(Path(data)))),
        )
        for _ in range(STORED - JOBS):
            store.end(submit(store, TINY).id)
        for number in range(STREAMS):
            stream = streams.enter_context(socket.create_connection(("127.0.0.1", int(stack.url.rpartition(":")[2]))))
            stream.sendall(f"GET /v1/jobs/{busy[number % 2].id}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            assert b"200 OK" in stream.recv(100)
        print("With two searches running, and", STREAMS, "streams on them:")
        print("polling a job:", percentiles(lambda: client.job(busy[0])))
        print("health probe:", percentiles(lambda: stack.http.get("/healthz")))
        streams.close()
        before = usage(redis)
        time.sleep(5)
        cpu, _, _, seconds = usage(redis) - before
        print(f"a running job costs the store {1000 * cpu / seconds / 2:.1f} ms a second")


if __name__ == "__main__":
    main()
