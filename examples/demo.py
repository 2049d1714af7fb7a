"""Starts a throwaway stack, solves an example through HTTP, and stops the stack again."""

import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pivotry import Client, PivotryError

PIVOTRY = [sys.executable, "-m", "pivotry"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(stack: subprocess.Popen[bytes], url: str) -> None:
    deadline = time.monotonic() + 60
    while stack.poll() is None and time.monotonic() < deadline:
        try:
            next(Client(url).jobs(), None)
            return
        except PivotryError:
            time.sleep(0.1)
    sys.exit("the stack did not start")


def main() -> int:
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    model = Path(__file__).with_name("workshop.json")
    with tempfile.TemporaryDirectory() as data:
        stack = subprocess.Popen([*PIVOTRY, "serve", "--port", str(port), "--workers", "1", "--data-dir", data])
        try:
            wait_for(stack, url)
            print(f"\n$ pivotry solve {model.name} logfreq=1 --server {url}", flush=True)
            return subprocess.call([*PIVOTRY, "solve", model, "logfreq=1", "--server", url])
        finally:
            stack.terminate()
            stack.wait()


if __name__ == "__main__":
    sys.exit(main())
