"""Child processes that are restarted when they die, and never outlive their parent."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence

from pivotry_worker.lifetime import die_with

SECONDS_BETWEEN_STARTS = 1.0


class Child:
    def __init__(
        self,
        name: str,
        command: Sequence[str],
        environment: Mapping[str, str] | None = None,
        inherit: Sequence[int] = (),
        orphan_signal: signal.Signals = signal.SIGKILL,
    ) -> None:
        self.name = name
        self._command, self._environment, self._inherit = command, environment, inherit
        self._orphan_signal = orphan_signal
        self._start()

    def _start(self) -> None:
        parent = os.getpid()
        self._started = time.monotonic()
        # In a session of its own, Ctrl-C reaches only the supervisor, which stops the children in order.
        self.process = subprocess.Popen(
            self._command,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self._inherit,
            start_new_session=True,
            preexec_fn=lambda: die_with(parent, self._orphan_signal),
        )

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def restart_if_dead(self) -> None:
        if not self.alive and time.monotonic() > self._started + SECONDS_BETWEEN_STARTS:
            print(f"pivotry: {self.name} ended with code {self.process.returncode}; restarting it", file=sys.stderr)
            self._start()


def stop(children: Sequence[Child], patience: float) -> None:
    """Asks them all to end, and kills those that have not after `patience` seconds."""
    deadline = time.monotonic() + patience
    for child in children:
        child.process.terminate()
    for child in children:
        try:
            child.process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            child.process.kill()
            child.process.wait()
