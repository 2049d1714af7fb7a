import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import httpx
import pytest

from pivotry import Client, JobError
from tests.long_model import long_model
from tests.paths import EXAMPLES
from tests.stack import PIVOTRY, child, children_of, eventually, free_port, is_running, running_stack

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the stack's processes through /proc")
FEED_MIX = EXAMPLES / "feed_mix.mps"


def start_long_job(stack):
    """The job, and the process that solves it."""
    job = Client(stack.url).submit(long_model())
    eventually(lambda: Client(stack.url).job(job).progress)
    return job, next(iter(children_of(child(stack, "run_worker"))))


def is_ready(stack):
    with suppress(httpx.TransportError):
        return stack.http.get("/readyz").is_success


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_the_supervisor_and_no_job_is_lost(tmp_path, ending):
    data = tmp_path / ("a folder with a name too long for a socket " * 3)
    with running_stack(data, lease_seconds=2) as stack:
        done = Client(stack.url).submit(FEED_MIX, wait=60)
        unfinished, solver = start_long_job(stack)
        family = [solver, *children_of(stack.process.pid)]
        assert len(family) == 4
        stack.process.send_signal(ending)
        assert stack.process.wait(60) == (0 if ending == signal.SIGINT else -ending)
        eventually(lambda: not any(map(is_running, family)), 20)
    with running_stack(data) as stack:
        client = Client(stack.url)
        assert client.result(done.id) == done.result
        client.interrupt(unfinished)
        assert client.result(unfinished, timeout=60).status == "limit"


def test_dead_children_are_restarted(tmp_path):
    with running_stack(tmp_path) as stack:
        before = Client(stack.url).submit(FEED_MIX, wait=60)
        for word in ("run_worker", "pivotry_service", "valkey"):
            victim = child(stack, word)
            os.kill(victim, signal.SIGKILL)
            eventually(lambda: child(stack, word) not in (victim, None) and is_ready(stack))  # noqa: B023
            assert Client(stack.url).solve(FEED_MIX).status == "optimal"
        assert Client(stack.url).result(before.id) == before.result


def test_a_crash_fails_its_job_alone(tmp_path):
    with running_stack(tmp_path) as stack:
        job, solver = start_long_job(stack)
        os.kill(solver, signal.SIGKILL)
        with pytest.raises(JobError, match="SIGKILL"):
            Client(stack.url).result(job, timeout=60)
        assert Client(stack.url).solve(FEED_MIX).status == "optimal"


def test_a_taken_port_or_folder_is_named(tmp_path):
    with running_stack(tmp_path, workers=0) as stack:
        taken = stack.url.rpartition(":")[2]
        for port, folder, cause in ((taken, tmp_path / "other", f"port {taken}"), ("0", tmp_path, "another server")):
            run = subprocess.run(
                [*PIVOTRY, "serve", "--port", port, "--data-dir", folder], capture_output=True, timeout=60
            )
            assert (run.returncode, cause.encode() in run.stderr) == (1, True)


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_an_external_redis_and_a_separate_worker(tmp_path):
    port = free_port()
    url = f"redis://127.0.0.1:{port}/1"
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as redis:
        try:
            next(line for line in redis.stdout if "Ready to accept" in line)
            with running_stack(tmp_path / "unused", workers=0, redis_url=url) as stack:
                job = Client(stack.url).submit(FEED_MIX, wait=0.2)
                assert job.state == "queued"
                with subprocess.Popen([*PIVOTRY, "worker"], env=os.environ | {"PIVOTRY_REDIS_URL": url}) as worker:
                    try:
                        assert Client(stack.url).result(job, timeout=60).objective == pytest.approx(24)
                    finally:
                        worker.terminate()
                assert not (tmp_path / "unused").exists()
                redis.terminate()
                redis.wait()
                away = stack.http.get("/readyz")
                assert (away.status_code, away.headers["retry-after"]) == (503, "1")
        finally:
            redis.terminate()
