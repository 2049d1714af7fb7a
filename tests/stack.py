"""A real `pivotry serve` on a free loopback port."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

PIVOTRY = [sys.executable, "-m", "pivotry"]


@dataclass
class Stack:
    process: subprocess.Popen
    url: str
    http: httpx.Client


@contextmanager
def running_stack(data_dir, workers=1, **settings):
    environment = os.environ | {f"PIVOTRY_{name.upper()}": str(value) for name, value in settings.items()}
    command = [*PIVOTRY, "serve", "--port", "0", "--workers", str(workers), "--data-dir", data_dir]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            url = next(word for word in process.stdout.readline().split() if word.startswith("http://"))
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
                eventually(lambda: http.get("/readyz").json().get("workers", -1) >= workers)
                yield Stack(process, url, http)
        finally:
            process.terminate()


def eventually(condition, seconds=60):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


def children_of(pid):
    """Command lines by process id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        state = _status(folder.name)
        if state and int(state[1]) == pid and is_running(folder.name):
            found[int(folder.name)] = (folder / "cmdline").read_text()
    return found


def is_running(pid):
    state = _status(pid)
    return bool(state) and state[0] != "Z"


def _status(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def pivotry(*words, **settings):
    environment = os.environ | {f"PIVOTRY_{name.upper()}": str(value) for name, value in settings.items()}
    return subprocess.run([*PIVOTRY, *map(str, words)], env=environment, capture_output=True, text=True, timeout=60)
