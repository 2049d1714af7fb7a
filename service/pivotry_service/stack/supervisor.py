"""Child processes that are restarted when they die, and never outlive their parent."""

import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence

from pivotry_worker.lifetime import READY_FD, die_with

SECONDS_BETWEEN_STARTS = 1.0


class Child:
    def __init__(
        self,
        name: str,
        command: Callable[[], Sequence[str]],
        environment: Mapping[str, str] | None = None,
        inherit: Sequence[int] = (),
        orphan_signal: signal.Signals = signal.SIGKILL,
        says_ready: bool = False,
    ) -> None:
        """`command` is asked before each start."""
        self.name, self.has_been_ready = name, not says_ready
        self._command, self._environment, self._inherit = command, environment or os.environ, inherit
        self._orphan_signal = orphan_signal
        self._ready, self._their_end = os.pipe() if says_ready else (-1, -1)
        self._start()

    def _start(self) -> None:
        parent, self._started = os.getpid(), time.monotonic()
        pipe = [] if self.has_been_ready else [self._their_end]
        # In a session of its own, Ctrl-C reaches only the supervisor, which stops the children in order.
        self.process = subprocess.Popen(
            self._command(),
            env={**self._environment, READY_FD: str(pipe[0]) if pipe else ""},
            stdin=subprocess.DEVNULL,
            pass_fds=[*self._inherit, *pipe],
            start_new_session=True,
            preexec_fn=lambda: die_with(parent, self._orphan_signal),
        )

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def tend(self) -> None:
        """Restarts it if it is dead. Exits if it has failed by itself before it was ever ready, as it would again."""
        is_dead = not self.alive
        if not self.has_been_ready and select.select([self._ready], [], [], 0)[0]:
            self.has_been_ready = True
        if is_dead and not self.has_been_ready and self.process.returncode >= 0:
            sys.exit(f"pivotry: {self.name} could not start, for the reason above")
        if is_dead and time.monotonic() > self._started + SECONDS_BETWEEN_STARTS:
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
