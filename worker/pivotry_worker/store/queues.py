"""A job as rq knows it: a call of `run_job`, with the job's own id, in the queue of its owner and priority.

Steps that take `commands` only add to that pipeline, so that they happen together with the change to the job's record.
"""

import time
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import Any

from redis import WatchError
from redis.client import Pipeline
from rq import Queue, Retry
from rq.exceptions import NoSuchJobError
from rq.executions import Execution
from rq.job import Job as Call
from rq.job import JobStatus
from rq.job_lifecycle import record_job_failure
from rq.rate_limit import RateLimit, RateLimitRegistry
from rq.serializers import JSONSerializer
from rq.utils import utcformat
from rq.worker_registration import WORKERS_BY_QUEUE_KEY

from pivotry_worker.store.connection import Connection
from pivotry_worker.store.names import index_key

MAIN_QUEUE = "pivotry"
"""For jobs with no owner and no priority. Every worker listens to it."""
VIEW_QUEUE = "pivotry.views"
IDLE_QUEUE_SECONDS = 3600
_IN_USE = "pivotry.queues"
"""The queues that may get jobs, by when a job last started from each."""
_FOR_EVER = -1


def queue_name(owner: str, priority: int) -> str:
    return MAIN_QUEUE + (f"-{owner}" if owner else "") + (f"@{priority}" if priority else "")


def owner_and_priority(name: str) -> tuple[str, int]:
    owner, _, priority = name.removeprefix(MAIN_QUEUE).removeprefix("-").partition("@")
    return owner, int(priority or 0)


def wake_key(worker_key: str) -> str:
    """A list in which the scripts tell a worker of a new queue."""
    return f"pivotry.wake:{worker_key}"


def opening(name: str) -> tuple[str, str]:
    """The arguments of the scripts' `open_queue`."""
    return name, WORKERS_BY_QUEUE_KEY % MAIN_QUEUE


class Queues:
    def __init__(self, redis: Connection) -> None:
        self._redis: Any = redis  # redis-py types every reply as possibly awaitable
        self.named = lru_cache(1024)(partial(Queue, connection=redis, serializer=JSONSerializer))

    def in_turn(self) -> list[Queue]:
        """The owner with the fewest running jobs goes first, and of those the one who has waited longest for a turn.
        An owner's own queues go by priority."""
        starts = {MAIN_QUEUE: 0.0} | {name.decode(): at for name, at in self._redis.zrange(_IN_USE, 0, -1, False, True)}
        queues, places = [self.named(name) for name in starts], {name: owner_and_priority(name) for name in starts}
        running, last_turn = Counter[str](), defaultdict[str, float](float)
        if len({owner for owner, _ in places.values()}) > 1:
            with self._redis.pipeline(transaction=False) as reads:
                for queue in queues:
                    reads.zcard(queue.started_job_registry.key)
                for (name, (owner, _)), count in zip(places.items(), reads.execute(), strict=True):
                    running[owner], last_turn[owner] = running[owner] + count, max(last_turn[owner], starts[name])

        def rank(queue: Queue) -> tuple[int, float, str, int]:
            owner, priority = places[queue.name]
            return running[owner], last_turn[owner], owner, -priority

        return sorted(queues, key=rank)

    def close_idle(self) -> None:
        """Workers stop listening to the queues of an owner who has no job open and has started none for a while."""
        for name in self._redis.zrangebyscore(_IN_USE, "-inf", self._redis.clock() - IDLE_QUEUE_SECONDS):
            indexes = [index_key(state, owner_and_priority(name.decode())[0]) for state in ("queued", "running")]
            with suppress(WatchError), self._redis.pipeline() as transaction:
                transaction.watch(*indexes)
                if not transaction.exists(*indexes):
                    transaction.multi()
                    transaction.zrem(_IN_USE, name).execute()

    def fetch(self, job_id: str) -> Call | None:
        return self.restored(job_id, self._redis.hgetall(Call.key_for(job_id)))

    def restored(self, job_id: str, stored: dict[bytes, bytes]) -> Call | None:
        with suppress(NoSuchJobError):
            (call := Call(job_id, self._redis, JSONSerializer)).restore(stored)
            return call
        return None

    def enqueue(self, commands: Pipeline, job_id: str, name: str, most_running: int, attempts: int) -> Call:
        """A job whose owner has a cap waits in rq's limiter. `settle_limit` must follow."""
        queue, (owner, priority) = self.named(name), owner_and_priority(name)
        call = queue.create_job(
            "pivotry_worker.run.run_job",
            (job_id,),
            job_id=job_id,
            timeout=_FOR_EVER,
            result_ttl=_FOR_EVER,
            failure_ttl=_FOR_EVER,
            retry=Retry(attempts - 1, enqueue_at_front=True) if attempts > 1 else None,
            rate_limit=RateLimit(queue_name(owner, 0), most_running) if most_running else None,
            status=JobStatus.RATE_LIMITED if most_running else JobStatus.QUEUED,
        )
        call.enqueued_at = call.created_at
        commands.sadd(queue.redis_queues_keys, queue.key)
        call.save(pipeline=commands)
        if most_running:
            limiter = RateLimitRegistry.from_job(call)
            limiter.register(most_running, commands)
            limiter.add_to_rate_limited(job_id, commands, _place_in_limiter(time.time(), priority))
        else:
            queue.push_job_id(job_id, commands)
        return call

    def settle_limit(self, call: Call | None, has_ended: bool) -> None:
        """Lets the owner's next job into its queue, if there is room. After a crash here, housekeeping does it."""
        if call is None or not call.has_rate_limit:
            return
        limiter = RateLimitRegistry.from_job(call)
        if has_ended:
            limiter.release_and_enqueue(call.id)
        elif not limiter.acquire_and_enqueue(call.rate_limit_concurrency or 0):
            self._overtake(call, limiter)

    def _overtake(self, call: Call, limiter: RateLimitRegistry) -> None:
        """rq gives a slot to the first job that comes. Until it has started, it gives it up to a higher priority."""
        holders = Call.fetch_many(limiter.get_allowed_job_ids(), self._redis, JSONSerializer)
        waiting = [each for each in reversed(holders) if each and each.get_status(False) == JobStatus.QUEUED]
        lowest = min(waiting, key=lambda each: owner_and_priority(each.origin)[1], default=None)
        if lowest is None or (priority := owner_and_priority(lowest.origin)[1]) >= owner_and_priority(call.origin)[1]:
            return
        with suppress(WatchError), self._redis.pipeline() as transaction:
            transaction.watch(lowest.key)
            if lowest.get_status() == JobStatus.QUEUED:
                transaction.multi()
                self.named(lowest.origin).remove(lowest, transaction)
                lowest.set_status(JobStatus.RATE_LIMITED, transaction)
                place = _place_in_limiter(lowest.created_at.timestamp(), priority)
                limiter.add_to_rate_limited(lowest.id, transaction, place)
                transaction.execute()
                limiter.release_and_enqueue(lowest.id)

    def start(self, commands: Pipeline, call: Call, worker: str, lease: float) -> Execution:
        execution = Execution.create(call, int(lease) + 1, commands, worker)
        call.prepare_for_execution(worker, commands)
        commands.zadd(_IN_USE, {call.origin: (now := self._redis.clock())})
        _hold_until(commands, call, execution, now + lease)
        return execution

    def heartbeat(self, commands: Pipeline, call: Call, execution: Execution, lease: float) -> None:
        execution.heartbeat(call.started_job_registry, int(lease) + 1, commands)
        call.heartbeat(datetime.now(UTC), int(lease) + 1, commands)
        _hold_until(commands, call, execution, self._redis.clock() + lease)

    def requeue(self, commands: Pipeline, call: Call) -> None:
        """At the front, and with no retry spent."""
        self.withdraw(commands, call)
        call.set_status(JobStatus.QUEUED, commands)
        self.named(call.origin).push_job_id(call.id, commands, at_front=True)

    def withdraw(self, commands: Pipeline, call: Call) -> None:
        self.named(call.origin).remove(call, commands)
        if call.has_rate_limit:
            RateLimitRegistry.from_job(call).cancel(call.id, commands)

    def end(self, commands: Pipeline, call: Call, state: str, cause: str = "") -> None:
        call.ended_at = datetime.now(UTC)
        commands.hset(call.key, "ended_at", utcformat(call.ended_at))
        queue = self.named(call.origin)
        if state == "failed":
            record_job_failure(call, cause, commands)
        else:
            call.set_status(JobStatus.FINISHED if state == "finished" else JobStatus.CANCELED, commands)
            registry = queue.finished_job_registry if state == "finished" else queue.canceled_job_registry
            registry.add(call, _FOR_EVER, commands)


def _hold_until(commands: Pipeline, call: Call, execution: Execution, moment: float) -> None:
    """rq would go by the worker's own clock, in whole seconds."""
    commands.zadd(call.started_job_registry.key, {execution.composite_key: moment})


def _place_in_limiter(submitted: float, priority: int) -> float:
    return submitted - 1e9 * priority
