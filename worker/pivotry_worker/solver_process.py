"""The process that is forked for a job, as its worker sees it."""

import os
import select
import signal
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from pivotry_worker.lifetime import die_with
from pivotry_worker.settings import WorkerSettings


class SolverProcess:
    def __init__(self, body: Callable[[], None]) -> None:
        parent, (self._alive, held) = os.getpid(), os.pipe()
        self._started, self._pid = time.monotonic(), os.fork()
        if not self._pid:
            code = 1
            try:
                die_with(parent)
                # A signal to the whole group or service is for the worker, which drains.
                for ending in (signal.SIGINT, signal.SIGTERM):
                    signal.signal(ending, signal.SIG_IGN)
                body()
                code = 0
            finally:
                os._exit(code)
        os.close(held)

    def ends_within(self, seconds: float) -> bool:
        return bool(select.select([self._alive], [], [], seconds)[0])

    def breach(self, settings: WorkerSettings) -> str | None:
        if settings.max_job_seconds and time.monotonic() > self._started + settings.max_job_seconds:
            return f"the job ran past this server's time cap of {settings.max_job_seconds:g} s"
        with suppress(psutil.NoSuchProcess):
            if settings.max_job_bytes and psutil.Process(self._pid).memory_info().rss > settings.max_job_bytes:
                return f"the job grew past this server's memory cap of {settings.max_job_bytes:,} bytes"
        return None

    def kill(self) -> None:
        os.kill(self._pid, signal.SIGKILL)

    def reap(self) -> str | None:
        """How it crashed, if it did."""
        os.close(self._alive)
        code = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        cause = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
        return f"the solver's process {cause}" if code else None
