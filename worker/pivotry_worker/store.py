"""The job store. With its scripts and `keys.py`, it is the one place that knows Redis keys.

| Key, after `pivotry:` | Content |
| `job:ID`, `job:ID:events` | the record, and the stream of events |
| `job:ID:files`, `:result`, `:incumbent` | gzip; the first two go on in the hash `:chunks` |
| `jobs`, `jobs:STATE`, `owner:KEY:jobs`, `owner:KEY:jobs:STATE` | ids by submission |
| `owner:KEY:line`, `turns` | an owner's queued jobs by priority; the owners by their last start |
| `owner:KEY:ticket:HASH` | the job of an idempotency key |
| `leases` | until when each running job is its worker's |

Each start is a numbered attempt, and only the latest may write. `pivotry.totals` has the metrics, which outlive jobs.
A call in rq's queue only wakes a worker, which then takes the next job in line, so a lost call loses nothing.
"""

import gzip
import hashlib
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from importlib import resources
from typing import Any, NamedTuple

from redis import Redis
from rq import Queue, Worker
from rq.serializers import JSONSerializer

from pivotry_worker.keys import ANYONE, Key, Keys
from pivotry_worker.problems import Problem, problem
from pivotry_worker.records import FORMAT_VERSION, STATES, Event, Job, State, now, state_event
from pivotry_worker.submission import Submission

CHUNK_BYTES = 1 << 22
_LEASES, _CHANGES = "pivotry:leases", "pivotry:changes"
_OPEN: tuple[State, ...] = ("queued", "running")


class Claim(NamedTuple):
    """A worker's hold on a job."""

    attempt: int
    stop_requested: bool


class QueueFullError(Exception):
    """The owner has as many jobs queued as it may."""


class TicketReusedError(Exception):
    """An idempotency key came again with another request."""


class JobStore:
    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis  # redis-py types every reply as possibly awaitable
        # A full store refuses new jobs, and still lets the old ones end and go.
        self._submit = redis.register_script(_script("submit", ""))
        self._script, self._delete = (
            redis.register_script(_script(name, "allow-oom")) for name in ("change", "delete")
        )
        self.queue, self.keys = Queue("pivotry", connection=redis, serializer=JSONSerializer), Keys(redis)

    @classmethod
    def connect(cls, url: str) -> "JobStore":
        """Each job opens a connection, so it is spared the handshakes of the newer protocol and the driver's name."""
        return cls(Redis.from_url(url, socket_connect_timeout=5, socket_timeout=15, protocol=2, driver_info=None))

    def submit(
        self,
        submission: Submission,
        name: str,
        owner: Key = ANYONE,
        priority: int = 0,
        ticket: tuple[str, str] | None = None,
    ) -> Job:
        """`ticket` is an idempotency key and the request's digest. Raises QueueFullError or TicketReusedError."""
        job_id = secrets.token_hex(12)
        record = {
            "id": job_id,
            "state": "queued",
            "name": name,
            "options": submission.directives,
            "submitted_at": now(),
        }
        record |= {"owner": owner.id, "priority": str(priority), "most_running": str(owner.most_running or 0)}
        record |= {"format": str(FORMAT_VERSION), "attempt": "0", "admin": str(int(owner.admin))}
        if ticket:
            record |= {"ticket": _ticket_key(owner, ticket[0]), "digest": ticket[1]}
        chunks = {
            ("chunks", f"{kind}:{number}") if number else ("files", kind): chunk
            for kind, file in {"model": submission.body, **submission.attachments}.items()
            for number, chunk in enumerate(_packed(file))
        }
        terms = {
            "record": record,
            "places": list(chunks),
            "event": state_event("queued"),
            "most_queued": owner.most_queued or 0,
        }
        with self._waking_a_worker(job_id) as transaction:
            self._submit([], [json.dumps(terms), *chunks.values()], transaction)
            stored = transaction.execute()[-1]
        if stored is None:
            raise QueueFullError(f"this key may have {owner.most_queued} jobs queued, and has that many")
        return (ticket and stored.decode() != job_id and self.repeated(owner, ticket)) or Job.model_validate(record)

    def repeated(self, owner: Key, ticket: tuple[str, str]) -> Job | None:
        job_id = self._redis.get(_ticket_key(owner, ticket[0]))
        if not (record := job_id and self._redis.hgetall(_key(job_id.decode()))):
            return None
        if record[b"digest"].decode() != ticket[1]:
            raise TicketReusedError("this Idempotency-Key was used for a different request")
        return Job.from_record(record)

    def _waking_a_worker(self, job_id: str) -> Any:
        """A transaction. rq insists that its own commands come first."""
        transaction = self._redis.pipeline()
        call = self.queue.create_job(
            "pivotry_worker.run.run_job", (job_id,), timeout=-1, result_ttl=0, ttl=86400, failure_ttl=3600
        )
        self.queue.enqueue_job(call, pipeline=transaction)
        return transaction

    def job(self, job_id: str, viewer: Key = ANYONE) -> Job | None:
        record = self._redis.hgetall(_key(job_id))
        return job if record and viewer.sees((job := Job.from_record(record)).owner) else None

    def submitter(self, job_id: str) -> Key:
        """With the rights that it had then."""
        owner, admin = self._redis.hmget(_key(job_id), "owner", "admin")
        return Key(id=owner.decode(), admin=admin == b"1") if owner else ANYONE

    def page(
        self, limit: int, before: int | None, state: State | None, viewer: Key = ANYONE
    ) -> tuple[list[Job], int | None]:
        """Newest first, with the `before` of the next page."""
        top = "+inf" if before is None else f"({before}"
        found = self._redis.zrevrangebyscore(_index(state, viewer), top, "-inf", 0, limit + 1, withscores=True)
        jobs = self._jobs([job_id for job_id, _ in found[:limit]])
        return jobs, int(found[limit - 1][1]) if len(found) > limit else None

    def _jobs(self, ids: Sequence[bytes]) -> list[Job]:
        with self._redis.pipeline(transaction=False) as batch:
            for job_id in ids:
                batch.hgetall(_key(job_id.decode()))
            return [Job.from_record(record) for record in batch.execute() if record]

    def counts(self, viewer: Key = ANYONE) -> dict[State, int]:
        return {state: self._redis.zcard(_index(state, viewer)) for state in STATES}

    def totals(self) -> dict[str, float]:
        return {name.decode(): float(total) for name, total in self._redis.hgetall("pivotry.totals").items()}

    def workers(self) -> list[Any]:
        """rq's records of those that have been heard from lately."""
        return Worker.all(queue=self.queue, serializer=JSONSerializer)

    def worker_count(self) -> int:
        return len(self.workers())

    def submission(self, job_id: str) -> Submission | None:
        packed, directives = self._redis.hgetall(_key(job_id, "files")), self._redis.hget(_key(job_id), "options")
        files = {name.decode(): self._unpacked(job_id, name.decode(), first) for name, first in packed.items()}
        whole = {name: file for name, file in files.items() if file is not None}
        if directives is None or len(whole) < len(files):
            return None
        return Submission(whole.pop("model"), directives.decode(), whole)

    def result(self, job_id: str, viewer: Key = ANYONE) -> bytes | None:
        if not (viewer.admin or self.job(job_id, viewer)):
            return None
        first = self._redis.get(_key(job_id, "result"))
        return first and self._unpacked(job_id, "result", first)

    def _unpacked(self, job_id: str, name: str, first: bytes) -> bytes | None:
        """None if the job is deleted meanwhile."""
        chunks = [first]
        while len(chunks[-1]) == CHUNK_BYTES:
            chunks.append(self._redis.hget(_key(job_id, "chunks"), f"{name}:{len(chunks)}") or b"")
        with suppress(EOFError):
            return gzip.decompress(b"".join(chunks))
        return None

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
        return bool(self._delete([], [job_id]))

    def start(self, job_id: str, lease: float) -> Claim | None:
        started = self.start_next(lease, "", job_id)
        return started and started[1]

    def start_next(self, lease: float, worker: str, job_id: str | None = None) -> tuple[str, Claim] | None:
        fields = {"started_at": now(), "worker": worker}
        reply = self._send(job_id, ("queued",), fields, [state_event("running")], to="running", lease=lease)
        return (reply[2].decode(), Claim(reply[0], bool(reply[1]))) if reply else None

    def report(
        self,
        job_id: str,
        attempt: int,
        fields: Mapping[str, str],
        events: Sequence[Event],
        incumbent: bytes = b"",
        sent: int | None = None,
    ) -> Claim | None:
        """None once the job is no longer this attempt's: cancelled, deleted or given to another worker.

        `sent` counts the attempt's events before these.
        """
        packed = [gzip.compress(incumbent, 1)] if incumbent else []
        return self._change(job_id, ("running",), fields, events, packed, attempt=attempt, sent=sent)

    def renew(self, job_id: str, attempt: int, lease: float) -> bool:
        """False once the job is no longer this attempt's."""
        return self._change(job_id, ("running",), {}, attempt=attempt, lease=lease) is not None

    def finish(
        self,
        job_id: str,
        attempt: int,
        fields: Mapping[str, str],
        events: Sequence[Event],
        result: bytes,
        sent: int | None = None,
    ) -> None:
        fields, events = {**fields, "finished_at": now()}, [*events, state_event("finished")]
        self._change(job_id, ("running",), fields, events, _packed(result), to="finished", attempt=attempt, sent=sent)

    def fail(self, job_id: str, error: Problem, attempt: int | None = None) -> None:
        fields = {"finished_at": now(), "error": error.model_dump_json()}
        states: tuple[State, ...] = _OPEN if attempt is None else ("running",)
        self._change(job_id, states, fields, [state_event("failed", error)], to="failed", attempt=attempt)

    def requeue_abandoned(self, most_attempts: int) -> list[str]:
        """Queues again each job whose lease has lapsed, or fails it after its last attempt. Returns their ids."""
        lapsed = [job_id.decode() for job_id in self._redis.zrangebyscore(_LEASES, "-inf", self._redis.time()[0])]
        for job_id in lapsed:
            attempt = int(self._redis.hget(_key(job_id), "attempt") or 0)
            if attempt >= most_attempts:
                self.fail(job_id, problem(500, f"its worker vanished {attempt} times"), attempt)
            else:
                self._change(job_id, ("running",), {}, [state_event("queued")], to="queued", lapsed=True)
        return lapsed

    def expire(self, seconds: float) -> None:
        """Deletes the jobs that ended longer ago than this."""
        limit = datetime.now(UTC) - timedelta(seconds=seconds)
        for state in STATES[len(_OPEN) :]:
            kept = 0
            while jobs := self._jobs(self._redis.zrange(_index(state), kept, kept + 99)):
                if jobs[0].submitted_at >= limit:
                    break
                kept += sum(not (job.finished_at and job.finished_at < limit and self.delete(job.id)) for job in jobs)

    def _change(self, job_id: str, states: Sequence[State], *parts: Any, **terms: Any) -> Claim | None:
        """Takes the arguments of `_send`."""
        reply = self._send(job_id, states, *parts, **terms)
        return Claim(reply[0], bool(reply[1])) if reply else None

    def _send(
        self,
        job_id: str | None,
        states: Sequence[State],
        fields: Mapping[str, str],
        events: Sequence[Event] = (),
        chunks: Sequence[bytes] = (),
        **terms: object,
    ) -> Any:
        change = {"id": job_id, "from": dict.fromkeys(states, True), "fields": fields, "events": events} | terms
        return self._script(
            [], [json.dumps({name: value for name, value in change.items() if value is not None}), *chunks]
        )


def _script(name: str, flags: str) -> str:
    common, own = (resources.files(__package__).joinpath(f"{part}.lua").read_text() for part in ("common", name))
    return f"#!lua flags={flags}\n{common}{own}"


def _packed(file: bytes) -> list[bytes]:
    packed = gzip.compress(file, 1)
    return [packed[start : start + CHUNK_BYTES] for start in range(0, len(packed), CHUNK_BYTES)]


def _key(job_id: str, part: str | None = None) -> str:
    return f"pivotry:job:{job_id}" + (f":{part}" if part else "")


def _ticket_key(owner: Key, ticket: str) -> str:
    return f"pivotry:owner:{owner.id}:ticket:{hashlib.sha256(ticket.encode()).hexdigest()}"


def _index(state: State | None, viewer: Key = ANYONE) -> str:
    return ("pivotry:jobs" if viewer.admin else f"pivotry:owner:{viewer.id}:jobs") + (f":{state}" if state else "")
