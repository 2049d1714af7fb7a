"""The job store: the one place that knows Redis keys.

`pivotry:job:ID` is a job's record, with the hash `:files`, `:result` and `:incumbent` (all gzip), and
the stream `:events` beside it.
`pivotry:jobs` and `pivotry:jobs:STATE` order the ids by submission. A running job holds a lease, which its worker
renews; each start is a numbered attempt, and only the latest may write.
"""

import gzip
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

from redis import Redis
from rq import Queue, Worker
from rq.serializers import JSONSerializer

from pivotry_worker.problems import Problem, problem
from pivotry_worker.records import FORMAT_VERSION, STATES, Event, Job, State, now, state_event
from pivotry_worker.submission import Submission

MOST_ATTEMPTS = 3
_ALL, _SEQUENCE, _LEASES, _CHANGES = "pivotry:jobs", "pivotry:sequence", "pivotry:leases", "pivotry:changes"
_CHANGE_SCRIPT = resources.files(__package__).joinpath("change.lua").read_text()
_OPEN: tuple[State, ...] = ("queued", "running")


class Claim(NamedTuple):
    """A worker's hold on a job."""

    attempt: int
    stop_requested: bool


class JobStore:
    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis  # redis-py types every reply as possibly awaitable
        self._script = redis.register_script(_CHANGE_SCRIPT)
        self.queue = Queue("pivotry", connection=redis, serializer=JSONSerializer)

    @classmethod
    def connect(cls, url: str) -> "JobStore":
        return cls(Redis.from_url(url, socket_connect_timeout=5, socket_timeout=60))

    def submit(self, submission: Submission, name: str) -> Job:
        job_id = secrets.token_hex(12)
        sequence = self._redis.incr(_SEQUENCE)
        record = {
            "id": job_id,
            "state": "queued",
            "name": name,
            "options": submission.directives,
            "submitted_at": now(),
        }
        with self._enqueuing(job_id) as transaction:
            transaction.hset(
                _key(job_id), mapping=record | {"format": FORMAT_VERSION, "sequence": sequence, "attempt": 0}
            )
            files = {"model": submission.body, **submission.attachments}
            transaction.hset(
                _key(job_id, "files"), mapping={name: gzip.compress(file, 1) for name, file in files.items()}
            )
            transaction.xadd(_key(job_id, "events"), state_event("queued")._asdict())
            transaction.zadd(_ALL, {job_id: sequence})
            transaction.zadd(_index("queued"), {job_id: sequence})
            transaction.execute()
        return Job.model_validate(record)

    def _enqueuing(self, job_id: str) -> Any:
        """A transaction that queues the job's run. rq insists that its own commands come first."""
        transaction = self._redis.pipeline()
        # rq's own timeout is off, since `timelimit` is the user's to set. Its record of the call is of no later use.
        call = self.queue.create_job(
            "pivotry_worker.run.run_job", (job_id,), timeout=-1, result_ttl=0, failure_ttl=3600
        )
        self.queue.enqueue_job(call, pipeline=transaction)
        return transaction

    def job(self, job_id: str) -> Job | None:
        record = self._redis.hgetall(_key(job_id))
        return Job.from_record(record) if record else None

    def page(self, limit: int, before: int | None, state: State | None) -> tuple[list[Job], int | None]:
        """Newest first, with the `before` of the next page."""
        top = "+inf" if before is None else f"({before}"
        found = self._redis.zrevrangebyscore(
            _index(state) if state else _ALL, top, "-inf", 0, limit + 1, withscores=True
        )
        with self._redis.pipeline(transaction=False) as batch:
            for job_id, _ in found[:limit]:
                batch.hgetall(_key(job_id.decode()))
            jobs = [Job.from_record(record) for record in batch.execute() if record]
        return jobs, int(found[limit - 1][1]) if len(found) > limit else None

    def counts(self) -> dict[State, int]:
        return {state: self._redis.zcard(_index(state)) for state in STATES}

    def worker_count(self) -> int:
        return Worker.count(queue=self.queue)

    def submission(self, job_id: str) -> Submission | None:
        packed, directives = self._redis.hgetall(_key(job_id, "files")), self._redis.hget(_key(job_id), "options")
        if directives is None:
            return None
        files = {name.decode(): gzip.decompress(file) for name, file in packed.items()}
        return Submission(files.pop("model"), directives.decode(), files)

    def result(self, job_id: str) -> bytes | None:
        packed = self._redis.get(_key(job_id, "result"))
        return packed and gzip.decompress(packed)

    def incumbent(self, job_id: str) -> bytes | None:
        packed = self._redis.get(_key(job_id, "incumbent"))
        return packed and gzip.decompress(packed)

    def events(self, job_id: str, after: str | None = None, limit: int | None = None) -> list[tuple[str, Event]]:
        entries = self._redis.xrange(_key(job_id, "events"), f"({after}" if after else "-", count=limit)
        return [
            (entry.decode(), Event(fields[b"kind"].decode(), fields[b"data"].decode())) for entry, fields in entries
        ]

    def changes(self) -> Iterator[str | None]:
        """The id of each job that gains events or is deleted; None after a quiet second."""
        with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            subscription.subscribe(_CHANGES)
            while True:
                message = subscription.get_message(timeout=1.0)
                yield message and message["data"].decode()

    def interrupt(self, job_id: str) -> None:
        self._change(job_id, _OPEN, {"stop": "1"})

    def cancel(self, job_id: str) -> None:
        self._change(job_id, _OPEN, {"finished_at": now()}, [state_event("cancelled")], to="cancelled")

    def delete(self, job_id: str) -> bool:
        with self._redis.pipeline() as transaction:
            transaction.unlink(
                _key(job_id), *(_key(job_id, part) for part in ("files", "result", "incumbent", "events"))
            )
            for index in (_ALL, _LEASES, *map(_index, STATES)):
                transaction.zrem(index, job_id)
            transaction.publish(_CHANGES, job_id)
            return bool(transaction.execute()[0])

    def start(self, job_id: str, lease: float) -> Claim | None:
        return self._change(
            job_id, ("queued",), {"started_at": now()}, [state_event("running")], to="running", lease=lease
        )

    def report(
        self,
        job_id: str,
        attempt: int,
        fields: Mapping[str, str],
        events: Sequence[Event],
        lease: float | None,
        incumbent: bytes = b"",
    ) -> Claim | None:
        """None once the job is no longer this attempt's: cancelled, deleted or given to another worker."""
        return self._change(
            job_id,
            ("running",),
            fields,
            events,
            incumbent and gzip.compress(incumbent, 1),
            attempt=attempt,
            lease=lease,
        )

    def finish(
        self, job_id: str, attempt: int, fields: Mapping[str, str], events: Sequence[Event], result: bytes
    ) -> None:
        fields, events = {**fields, "finished_at": now()}, [*events, state_event("finished")]
        self._change(job_id, ("running",), fields, events, gzip.compress(result, 1), to="finished", attempt=attempt)

    def fail(self, job_id: str, error: Problem, attempt: int | None = None) -> None:
        fields = {"finished_at": now(), "error": error.model_dump_json()}
        self._change(job_id, _OPEN, fields, [state_event("failed", error)], to="failed", attempt=attempt)

    def requeue_abandoned(self) -> None:
        """Gives each job whose lease has lapsed to another worker, or fails it after MOST_ATTEMPTS."""
        for job_id in map(bytes.decode, self._redis.zrangebyscore(_LEASES, "-inf", self._redis.time()[0])):
            attempt = int(self._redis.hget(_key(job_id), "attempt") or 0)
            if attempt >= MOST_ATTEMPTS:
                self.fail(job_id, problem(500, f"its worker vanished {attempt} times"), attempt)
                continue
            # A needless call is harmless: only a queued job can be started.
            with self._enqueuing(job_id) as transaction:
                self._send(
                    transaction, job_id, ("running",), {}, [state_event("queued")], b"", to="queued", lapsed=True
                )
                transaction.execute()

    def _change(
        self,
        job_id: str,
        states: Sequence[State],
        fields: Mapping[str, str],
        events: Sequence[Event] = (),
        result: bytes = b"",
        **terms: object,
    ) -> Claim | None:
        reply = self._send(self._redis, job_id, states, fields, events, result, **terms)
        return Claim(reply[0], bool(reply[1])) if reply else None

    def _send(
        self,
        client: Any,
        job_id: str,
        states: Sequence[State],
        fields: Mapping[str, str],
        events: Sequence[Event],
        result: bytes,
        **terms: object,
    ) -> Any:
        change: dict[str, object] = {
            "id": job_id,
            "channel": _CHANGES,
            "from": dict.fromkeys(states, True),
            "fields": fields,
            "events": events,
        }
        change |= {name: value for name, value in terms.items() if value is not None}
        keys = [
            _key(job_id),
            _key(job_id, "events"),
            _key(job_id, "result" if "to" in change else "incumbent"),
            _LEASES,
            *map(_index, STATES),
        ]
        return self._script(keys, [json.dumps(change), result], client)


def _key(job_id: str, part: str | None = None) -> str:
    return f"pivotry:job:{job_id}" + (f":{part}" if part else "")


def _index(state: State) -> str:
    return f"{_ALL}:{state}"
