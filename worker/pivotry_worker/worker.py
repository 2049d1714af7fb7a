"""The rq worker. It loads and warms the engine once, and forks for each job."""

import gc
import os
import signal
from typing import Any

from rq import Queue, Worker
from rq.job import Job
from rq.serializers import JSONSerializer

from pivotry_engine import parse_model, solve
from pivotry_worker.lifetime import die_with
from pivotry_worker.problems import problem
from pivotry_worker.run import settings
from pivotry_worker.store import JobStore

_WARM_UP = (
    b"ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 9\nRHS\n b r 1\nBOUNDS\n UP b x 2\nENDATA\n",
    b'{"variables": {"x": {}}, "constraints": {"r": {"terms": {"x": 1}, "lower": 1}}}',
)


class SolverWorker(Worker):
    def __init__(self, store: JobStore) -> None:
        super().__init__([store.queue], connection=store.queue.connection, serializer=JSONSerializer)
        self._store = store
        self._own_pid = os.getpid()

    def warm_up(self) -> None:
        """What is loaded before the fork costs a job nothing, and frozen objects' pages are never copied for the GC."""
        settings()
        for text in _WARM_UP:
            solve(parse_model(text)).to_json()
        gc.freeze()

    def subscribe(self) -> None:
        """rq's remote commands are not used, and their thread can hold up the worker's exit for a minute."""

    def main_work_horse(self, job: Job, queue: Queue) -> None:
        die_with(self._own_pid)
        super().main_work_horse(job, queue)

    def handle_work_horse_killed(self, job: Job, retpid: int, ret_val: int, rusage: Any) -> None:
        code = os.waitstatus_to_exitcode(ret_val)
        cause = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
        self._store.fail(job.args[0], problem(500, f"the solver's process {cause}"))
