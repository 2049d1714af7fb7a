"""Starts a throwaway stack, solves an example through HTTP, and stops the stack again."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pivotry import Client, PivotryError

PIVOTRY = [sys.executable, "-m", "pivotry"]
NEXT_STEPS = """
That was a whole Pivotry server, started for one job and stopped again. Next:

  make serve                          stay up, with a dashboard at http://127.0.0.1:8470
  .venv/bin/pivotry solve MODEL       solve your own MPS, LP, .nl or JSON file, with no server
  make test                           run the tests

README.md lists the manual's pages."""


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
        print("Starting a server: the job store, one worker and the API", flush=True)
        serve = [*PIVOTRY, "serve", "--port", str(port), "--workers", "1", "--data-dir", data]
        # The user's own settings may name a real store, which a demonstration must not touch.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PIVOTRY_")}
        stack = subprocess.Popen(serve, env=environment | {"PIVOTRY_LOG_LEVEL": "ERROR"})
        try:
            wait_for(stack, url)
            print(f"\n$ pivotry solve examples/{model.name} logfreq=1 --server {url}", flush=True)
            code = subprocess.call([*PIVOTRY, "solve", model, "logfreq=1", "--server", url], env=environment)
        finally:
            stack.terminate()
            stack.wait()
    if not code:
        print(NEXT_STEPS)
    return code


if __name__ == "__main__":
    sys.exit(main())
