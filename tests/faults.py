"""Mixed jobs on a stack whose processes are killed at random: python -m tests.faults JOBS SEED [s3]."""

import os
import random
import signal
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

from pivotry import Client
from pivotry_engine import parse_model, solve
from tests.long_model import long_model, market_split, wide_model
from tests.paths import EXAMPLES
from tests.stack import children_of, eventually, running_s3, running_stack

VICTIMS = ("run_worker", "run_worker", "pivotry_service", "valkey", "")
"""A word of the command line; the last matches all at once."""


def run_with_faults(folder, count, seed, files):
    """Asserts that each job finished once and right, and that their deletion leaves the folder `files` empty.

    Returns the kills and the attempts, counted.
    """
    rng, kills, done = random.Random(seed), Counter(), threading.Event()
    models = [(EXAMPLES / name).read_bytes() for name in ("feed_mix.mps", "workshop.json", "facility_location.json")]
    models += [long_model(300), market_split(3, 20), market_split(3, 22, 1)]
    models.append(wide_model())
    expected = {model: solve(parse_model(model)).objective for model in models}
    with running_stack(folder, workers=2, lease_seconds=3, max_attempts=20, log_level="ERROR") as stack:

        def kill_at_random():
            while not done.wait(killer_rng.uniform(0.3, 0.6) if not kills else killer_rng.uniform(1.5, 4)):
                word = killer_rng.choice(VICTIMS)
                found = [pid for pid, command in children_of(stack.process.pid).items() if word in command]
                for pid in killer_rng.sample(found, min(len(found), 1 if word else 4)):
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
                kills[word or "all"] += 1
                client.directives()  # or on a slow machine the API would never get to the end of its start

        def solve_one(model):
            job = client.submit(model)
            assert abs(client.result(job, timeout=300).objective - expected[model]) < 1e-6 * (1 + abs(expected[model]))
            return job.id

        client, killer_rng = Client(stack.url, timeout=300), random.Random(rng.random())
        client.directives()
        (killer := threading.Thread(target=kill_at_random)).start()
        try:
            with ThreadPoolExecutor(6) as pool:
                ids = list(pool.map(solve_one, rng.choices(models, k=count)))
        finally:
            done.set()
            killer.join()
        jobs = list(client.jobs())
        assert sorted(job.id for job in jobs) == sorted(ids)
        attempts = Counter()
        for job in jobs:
            kinds = Counter(event.data.get("state", event.kind) for event in client.stream(job))
            assert (kinds["result"], kinds["finished"]) == (1, 1)
            attempts[kinds["running"]] += 1
        assert f'outcome="optimal"}} {count}.0' in stack.http.get("/metrics").text
        for job in jobs:
            client.delete(job)
        eventually(lambda: not [file for file in files.rglob("*") if file.is_file()])
    return kills, attempts


if __name__ == "__main__":
    with ExitStack() as cleanup:
        data, in_s3 = Path(cleanup.enter_context(tempfile.TemporaryDirectory())), sys.argv[3:] == ["s3"]
        os.environ.update(cleanup.enter_context(running_s3(data / "s3")) if in_s3 else {})
        counted = run_with_faults(data, int(sys.argv[1]), int(sys.argv[2]), data / ("s3" if in_s3 else "files"))
        print("kills {}; jobs by attempts {}".format(*counted))
