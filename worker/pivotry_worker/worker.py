"""The rq worker. It loads and warms the engine once, and forks for each job.

rq's own loop ends, and takes a running solve with it, when Redis is away; and it notices a dead worker only minutes
later. So this loop uses rq's queue and its registry of workers, and holds jobs by the store's leases.
"""

import gc
import signal
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from redis import RedisError
from rq import Queue, Worker, worker_registration
from rq.exceptions import DequeueTimeout
from rq.job import Job
from rq.serializers import JSONSerializer

from pivotry_engine import solve
from pivotry_worker.logs import log
from pivotry_worker.run import settings, supervise
from pivotry_worker.store import JobStore
from pivotry_worker.submission import Submission

WARM_UP_ROUNDS = 12
"""Python rewrites code as it first runs it, which in a forked process would copy the pages."""
_WARM_UP = (
    b"ROWS\n N c\n G r\n L s\nCOLUMNS\n x c 1 r 9\n x s 2\n y c 2 r 7\n y s 1\n z c 4 r 8\n z s 0.5\n"
    b"RHS\n b r 9 s 1\nBOUNDS\n UP b x 2\nENDATA\n",
    b'{"variables": {"x": {}}, "constraints": {"r": {"terms": {"x": 1}, "lower": 1}}}',
)


class SolverWorker(Worker):
    def __init__(self, store: JobStore) -> None:
        super().__init__([store.queue], connection=store.queue.connection, serializer=JSONSerializer)
        self._store, self._draining, self._announced = store, False, -float("inf")

    def warm_up(self) -> None:
        """What is loaded before the fork costs a job nothing, and frozen objects' pages are never copied for the GC."""
        settings()
        for text in _WARM_UP * WARM_UP_ROUNDS:
            solve(*Submission(text).read(settings().max_model_bytes, settings().limits)).to_json()
        gc.freeze()

    def work(self, burst: bool = False, *_: Any, **__: Any) -> bool:
        """Until SIGTERM or Ctrl-C, after which the job in hand is finished; with `burst`, until none is left."""
        for ending in (signal.SIGINT, signal.SIGTERM):
            signal.signal(ending, self._drain)
        self.birth_date, started = datetime.now(UTC), None
        while not self._draining:
            try:
                self._announce()
                self._take_a_call(wait=started is None and not burst)
                started = None if self._draining else self._store.start_next(settings().lease_seconds, self.name)
            except RedisError as error:
                log.warning("the store is not available", extra={"cause": str(error)})
                started = None
                time.sleep(1.0)
            if started:
                supervise(self._store, *started, self._announce)
            elif burst:
                break
        with suppress(RedisError):
            self.register_death()
        return True

    def _drain(self, *_: object) -> None:
        """A second signal leaves the job to another worker."""
        if self._draining:
            raise SystemExit(1)
        self._draining = True

    def _announce(self) -> None:
        lease = settings().lease_seconds
        if time.monotonic() > self._announced + lease / 4:
            self._announced, self.last_heartbeat = time.monotonic(), datetime.now(UTC)
            with suppress(RedisError), self.connection.pipeline() as transaction:  # a full store refuses this
                transaction.hset(self.key, mapping=self.serialize())
                transaction.expire(self.key, int(lease) + 2)
                worker_registration.register(self, transaction)
                transaction.execute()

    def _take_a_call(self, wait: bool) -> None:
        with suppress(DequeueTimeout):
            if call := Queue.lpop([self._store.queue.key], 1 if wait else None, self.connection):
                self.connection.delete(Job.key_for(call[1].decode()))
