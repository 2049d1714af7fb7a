"""The rq worker: `rq worker --worker-class pivotry_worker.worker.SolverWorker`, or `pivotry worker`.

It differs from rq's own in what it listens to, which is every owner's queues in turn; in keeping one solver process
from job to job; and in outlasting the store's absence.
"""

import gc
import math
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from redis import Redis, RedisError
from redis.client import Pipeline
from rq import Queue, worker_registration
from rq.exceptions import DequeueTimeout
from rq.job import Job as Call
from rq.serializers import JSONSerializer
from rq.utils import as_text
from rq.worker import BaseWorker, WorkerStatus

from pivotry_engine import parse_model, solve
from pivotry_worker.lifetime import say_ready
from pivotry_worker.logs import log
from pivotry_worker.settings import WorkerSettings, load
from pivotry_worker.solver_process import Crash, SolverProcess
from pivotry_worker.solving.job import outcome_of, solve_job
from pivotry_worker.store.attempts import Attempt, News
from pivotry_worker.store.connection import Connection, persistently
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.queues import MAIN_QUEUE, VIEW_QUEUE, owner_and_priority, wake_key
from pivotry_worker.store.records import Record
from pivotry_worker.store.recovery import reconcile, strays
from pivotry_worker.views.lane import serve_views

SECONDS_BETWEEN_SUSPENSION_CHECKS = 0.25
WARM_UP_ROUNDS = 12
"""Python rewrites code as it first runs it, which in a forked process would copy the pages."""
_WARM_UP = (
    b"ROWS\n N c\n G r\n L s\nCOLUMNS\n x c 1 r 9\n x s 2\n y c 2 r 7\n y s 1\n z c 4 r 8\n z s 0.5\n"
    b"RHS\n b r 9 s 1\nBOUNDS\n UP b x 2\nENDATA\n",
    b'{"variables": {"x": {}}, "constraints": {"r": {"terms": {"x": 1}, "lower": 1}}}',
)


class SolverWorker(BaseWorker):
    def __init__(self, _queues: Any = (), name: str | None = None, *, connection: Redis, **options: Any) -> None:
        """The queues, the serializer and the time to live that rq's command passes are ignored."""
        self._settings, redis = load(WorkerSettings), Connection(connection_pool=connection.connection_pool)
        ours: dict[str, Any] = {"serializer": JSONSerializer, "worker_ttl": int(self._settings.lease_seconds) + 2}
        super().__init__([MAIN_QUEUE, VIEW_QUEUE], name, connection=redis, **options | ours)
        self._store = JobStore(redis, self._settings)
        self._solver = SolverProcess(partial(solve_job, self._store), self._settings)
        self._last_owner, self._is_killed = "", False
        self._next_suspension_check = 0.0
        self._record: Record = {}
        """Of the job that has just been taken from a queue."""
        self._next_heartbeat, self._generation, self._signalled_at = 0.0, 0, list[float]()

    def bootstrap(self, *arguments: Any) -> None:
        """What is loaded before the fork costs a job nothing, and frozen objects' pages are never copied for the GC."""
        for text in _WARM_UP * WARM_UP_ROUNDS:
            solve(parse_model(text)).to_json()
        if storage := persistently(self._store.files.file_storage):
            storage.check()
        gc.freeze()
        say_ready()
        persistently(self.register_birth)
        persistently(self.subscribe)
        with suppress(RedisError):
            for job_id in strays(self._store):
                reconcile(self._store, job_id)
        threading.Thread(target=serve_views, args=(self._store, self.name), daemon=True).start()

    def register_birth(self) -> None:
        """It may be repeated after a lost reply."""
        if self.birth_date is None:
            super().register_birth()
        self._announce()

    def subscribe(self) -> None:
        """rq's own thread sleeps for a minute at a time, and stopping it can wait that long."""
        self.pubsub = self.connection.pubsub()
        self.pubsub.subscribe(**{self.pubsub_channel_name: self.handle_payload})
        self.pubsub_thread: Any = self.pubsub.run_in_thread(0.25, True, self._pubsub_exception_handler)

    def teardown(self) -> None:
        self._solver.stop()
        with suppress(RedisError):
            super().teardown()

    def request_stop(self, *_: object) -> None:
        """It finishes its job, within the settings' time. A second signal has the job handed back at once."""
        self._stop_requested = True
        self._signalled_at.append(time.monotonic())  # one step, since a second signal can interrupt this

    @property
    def is_stopping(self) -> bool:
        return self._stop_requested

    def check_for_suspension(self, burst: bool) -> None:
        if time.monotonic() > self._next_suspension_check:
            with suppress(RedisError):
                super().check_for_suspension(burst)
            self._next_suspension_check = time.monotonic() + SECONDS_BETWEEN_SUSPENSION_CHECKS

    def run_maintenance_tasks(self) -> None:
        """The API does them. It knows if the store has just come back, when every job would look abandoned."""

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        if time.monotonic() > self._next_heartbeat:
            with suppress(RedisError):
                self._announce()

    def _announce(self) -> None:
        """All of its entry, which may have lapsed."""
        self.last_heartbeat = datetime.now(UTC)
        with self.connection.pipeline() as commands:
            commands.hset(self.key, mapping=self.serialize() | {"state": self.get_state()})
            super().heartbeat(self.worker_ttl, commands)
            worker_registration.register(self, commands)
            commands.execute()
        self._next_heartbeat = time.monotonic() + self._settings.lease_seconds / 4
        if self.pubsub_thread and not (
            self.pubsub_thread.is_alive() and self._generation == self._store.redis.generation
        ):
            self.pubsub_thread.stop()
            self._generation = self._store.redis.generation
            self.subscribe()

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Call, Queue] | None:
        """With no `timeout`, it does not wait."""
        give_up = time.monotonic() + (math.inf if max_idle_time is None else max_idle_time)
        while not self._stop_requested and time.monotonic() <= give_up:
            try:
                if call := self._take_next(wait=timeout is not None):
                    return call, self._store.queues.named(call.origin)
            except DequeueTimeout:
                if timeout is None:
                    break
                self.check_for_suspension(burst=False)
            except RedisError as error:
                log.warning("the store is not available", extra={"cause": str(error)})
                time.sleep(1.0)
        return None

    def _take_next(self, wait: bool) -> Call | None:
        queues = self._store.queues.in_turn()
        if {queue.name for queue in queues} | {VIEW_QUEUE} != set(self.queue_names()):
            self.queues, self._next_heartbeat = [*queues, self._store.queues.named(VIEW_QUEUE)], 0.0
        self._state = WorkerStatus.IDLE
        self.heartbeat()
        wake = wake_key(self.key)
        if not (taken := Queue.lpop([wake, *(queue.key for queue in queues)], 1 if wait else None, self.connection)):
            raise DequeueTimeout
        if as_text(taken[0]) == wake:
            return None
        self._record, call = self._store.record_and_call(taken[1].decode())
        if call and self._stop_requested:
            self._store.queues.named(call.origin).push_job_id(call.id, at_front=True)
            raise DequeueTimeout
        return call

    def execute_job(self, job: Call, queue: Queue) -> None:
        """If the store is still away when the worker must stop, the job's lease lapses and rq retries it."""
        self._stopped_job_id, self._is_killed = None, False
        with suppress(RedisError):
            commands = self.connection.pipeline()
            self.set_state(WorkerStatus.BUSY, commands)
            if attempt := Attempt.start(
                self._store, self._record, job, self.name, commands, lambda: self._stop_requested
            ):
                self._run(attempt, owner_and_priority(queue.name)[0])
            else:
                reconcile(self._store, job.id)
        self.executions.clear()

    def _run(self, attempt: Attempt, owner: str) -> None:
        job_id, self.executions[attempt.execution.id] = attempt.claim.job_id, attempt.execution
        about = {"job_id": job_id, "attempt": attempt.claim.started.attempt}
        log.info("job started", extra=about)
        if owner != self._last_owner:
            self._solver.stop()
        self._last_owner = owner

        def heartbeat() -> bool:
            self.heartbeat()
            return attempt.heartbeat()

        def is_stopped() -> bool:
            return self._stopped_job_id == job_id or self._is_killed or self._must_hand_back()

        ending = self._solver.run(attempt.claim, heartbeat, is_stopped)
        if ending is None and self._is_killed:
            ending = Crash("the solver's process was killed by rq's command")
        if ending is not None:
            self._end(attempt, outcome_of(ending))
            return
        self._next_heartbeat = 0.0
        if self._stopped_job_id == job_id:
            persistently(attempt.cancel, self._must_hand_back)
        elif self._must_hand_back():
            attempt.hand_back()
            log.info("job handed back", extra=about)
        attempt.abandon()

    def _end(self, attempt: Attempt, outcome: News) -> None:
        def end() -> None:
            commands = self.connection.pipeline()
            self.set_state(WorkerStatus.IDLE, commands)
            (self.increment_failed_job_count if outcome.error else self.increment_successful_job_count)(commands)
            attempt.end(outcome, commands)

        persistently(end, self._must_hand_back)
        about = {"job_id": attempt.claim.job_id}
        if outcome.error is None:
            log.info("solve ended", extra=about | {"status": outcome.fields["status"]})
        elif outcome.error.status < 500:
            log.info("job failed", extra=about | {"cause": outcome.error.detail})
        else:
            log.error("job failed", extra=about | {"cause": outcome.error.detail})
            self._solver.stop()
        self._solver.stop_if_grown()

    def _must_hand_back(self) -> bool:
        patience = 0.0 if len(self._signalled_at) > 1 else self._settings.drain_seconds or math.inf
        return bool(self._signalled_at) and time.monotonic() > self._signalled_at[0] + patience

    @property
    def horse_pid(self) -> int:
        return self._solver.pid if self.executions else 0

    def kill_horse(self, *_: object) -> None:
        """rq's commands call it from their thread, so it only leaves word. A stop has already named its job."""
        self._is_killed = self._stopped_job_id is None
