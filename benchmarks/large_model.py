"""What a huge model costs the API and the store on its way through every route: python -m benchmarks.large_model.

It is 1 GB of MPS with five million variables, or a share of that if one is given.
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import httpx
import numpy as np
from redis import Redis

from pivotry_service.stack.embedded_store import running_url
from tests.stack import child, running_stack

COLUMNS, ROWS = 5_000_000, 1000
TINY = b'{"variables": {"shipment_00000000": {}}}'


def write_model(path: Path, columns: int) -> None:
    """Each variable serves one of the demands, at a cost of its own."""
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("NAME huge\nROWS\n N cost\n" + "".join(f" G demand_{i:04}\n" for i in range(ROWS)) + "COLUMNS\n")
        for first in range(0, columns, ROWS):
            file.writelines(
                f"    shipment_{first + i:08}{row:>39} {entry!r:>38}\n"
                for i, entries in enumerate(rng.uniform(1, 9, (ROWS, 2)).tolist())
                for row, entry in zip(("cost", f"demand_{i:04}"), entries, strict=True)
            )
        file.write("RHS\n" + "".join(f" rhs demand_{i:04} 1\n" for i in range(ROWS)) + "ENDATA\n")


def probe(url: str, done: Any, times: Any) -> None:
    """In a process of its own, so that the downloads do not hold it up."""
    seconds = []
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as http:
        while not done.wait(0.05):
            started = time.perf_counter()
            http.get("/healthz").raise_for_status()
            seconds.append(time.perf_counter() - started)
    times.put(seconds)


def peak_megabytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def pass_through_every_route(http: httpx.Client, model: Path) -> None:
    def ask(method: str, path: str, status: int = 200, **parts: Any) -> httpx.Response:
        started = time.perf_counter()
        with http.stream(method, path, timeout=3600, **parts) as response:
            size = sum(map(len, response.iter_raw()))
        assert response.status_code == status, (path, response.status_code)
        print(f"{time.perf_counter() - started:6.1f} s {size / 1e6:7.1f} MB  {method} {path}", flush=True)
        return response

    def solved(path: str, **parts: Any) -> str:
        job = ask("POST", path, **parts).headers["location"]
        assert http.get(job).json()["status"] == "optimal"
        return job

    with model.open("rb") as file:
        ask("POST", "/v1/validate", files={"model": file})
    with model.open("rb") as file:
        job = solved("/v1/jobs?wait=3600", content=file)
    ask("GET", f"{job}?wait=1", headers={"Accept-Encoding": "identity"})
    for view in ("result", "log", "events", "model", "table?offset=4000000", "table?search=99999"):
        ask("GET", f"{job}/{view}")
    for format in ("csv", "sol", "bas", "out", "mps"):
        ask("GET", f"{job}/result?format={format}")
    for view in ("iis", "incumbent"):
        ask("GET", f"{job}/{view}", 409)
    start = f"options=startjob={job.rpartition('/')[2]}&wait=3600"
    others = [solved(f"/v1/jobs?{start}", content=TINY), solved(f"{job}/rerun?{start}")]
    others.append(solved(f"{job}/revise?wait=3600", json={"variables": {"shipment_00000000": {"lower": 1}}}))
    for each in (job, *others):
        ask("DELETE", each, 204)


def main() -> None:
    with tempfile.TemporaryDirectory() as data, running_stack(data, log_level="WARNING") as stack:
        write_model(model := Path(data, "huge.mps"), int(COLUMNS * float(sys.argv[1] if sys.argv[1:] else 1)))
        print(f"The model has {model.stat().st_size / 1e6:.0f} MB")
        spawning = multiprocessing.get_context("spawn")
        done, times = spawning.Event(), spawning.Queue()
        spawning.Process(target=probe, args=(stack.url, done, times), daemon=True).start()
        pass_through_every_route(stack.http, model)
        done.set()
        median, late, worst = 1000 * np.percentile(times.get(), [50, 99, 100])
        print(f"/healthz: median {median:.1f} ms, 99th percentile {late:.1f} ms, worst {worst:.0f} ms")
        memory = Redis.from_url(running_url(Path(data))).info("memory")["used_memory_peak"] / 1e6
        api, store = (peak_megabytes(child(stack, word)) for word in ("pivotry_service", "valkey"))
        print(f"At their peaks: the API {api:.0f} MB; the store {store:.0f} MB, of which {memory:.0f} MB is its data")


if __name__ == "__main__":
    main()
