"""A real `pivotry serve` on a free loopback port."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest

PIVOTRY = [sys.executable, "-m", "pivotry"]


@dataclass
class Stack:
    process: subprocess.Popen
    url: str
    http: httpx.Client


def environment_with(**settings):
    return os.environ | {f"PIVOTRY_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def running_stack(data_dir, workers=1, program=PIVOTRY, stderr=None, **settings):
    command = [*program, "serve", "--port", "0", "--workers", str(workers), "--data-dir", data_dir]
    environment = environment_with(**settings)
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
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


def pivotry_process(*words, **settings):
    command = [*PIVOTRY, *map(str, words)]
    return subprocess.run(command, env=environment_with(**settings), capture_output=True, text=True, timeout=60)


def child(stack, word):
    return next((pid for pid, command in children_of(stack.process.pid).items() if word in command), None)


@contextmanager
def running_redis(folder, *flags):
    """An external store, and its port."""
    folder.mkdir(exist_ok=True)
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port := free_port()), "--save", "", "--dir", folder]
    with running([*command, *flags], stdout=subprocess.DEVNULL) as process:
        eventually(lambda: is_listening(port))
        yield process, port


@contextmanager
def running_s3(folder, port=None):
    """rclone's S3 server, with the bucket `models` in this folder. Gives the variables that lead to it."""
    if not (shutil.which("rclone") and b" s3 " in subprocess.check_output(["rclone", "serve", "--help"])):
        pytest.skip("needs rclone 1.65 or later")
    (folder / "models").mkdir(parents=True, exist_ok=True)
    port = port or free_port()
    command = ["rclone", "serve", "s3", folder, "--addr", f"127.0.0.1:{port}"]
    with running([*command, "--auth-key", "tests,secret", "--config", os.devnull], stderr=subprocess.DEVNULL):
        eventually(lambda: is_listening(port))
        yield {
            "PIVOTRY_STORAGE_URL": "s3://models/pivotry",
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "tests",
            "AWS_SECRET_ACCESS_KEY": "secret",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "no_proxy": "*",
        }


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
