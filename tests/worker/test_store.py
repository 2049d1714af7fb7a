import json
import random
from pathlib import Path

import pytest
from redis import Redis, RedisError

from pivotry_service.stack.embedded_store import embedded_store
from pivotry_worker.keys import Key
from pivotry_worker.records import FORMAT_VERSION, Event, NewerFormatError
from pivotry_worker.run import run_claimed
from pivotry_worker.store import CHUNK_BYTES, JobStore
from pivotry_worker.submission import Submission
from tests.stack import eventually

LAPSED, MOST_ATTEMPTS = -5.0, 5


@pytest.fixture
def redis(tmp_path):
    def answers():
        try:
            return connection.ping()
        except RedisError:
            return False

    with embedded_store(tmp_path) as (_, url), Redis.from_url(url) as connection:
        eventually(answers)
        yield connection


def test_only_the_latest_attempt_may_write(redis):
    store = JobStore(redis)
    job = store.submit(Submission(b"model"), "")
    first = store.start(job.id, LAPSED)
    assert store.start(job.id, 60) is None
    store.requeue_abandoned(MOST_ATTEMPTS)
    second = store.start(job.id, 60)
    store.requeue_abandoned(MOST_ATTEMPTS)
    assert store.report(job.id, first.attempt, {}, [Event("log", "{}")]) is None
    store.finish(job.id, first.attempt, {}, [], b"stale")
    store.finish(job.id, second.attempt, {}, [], b"fresh")
    store.cancel(job.id)
    assert (store.job(job.id).state, store.result(job.id)) == ("finished", b"fresh")
    assert [event.kind for _, event in store.events(job.id)] == ["state"] * 5
    assert {state: count for state, count in store.counts().items() if count} == {"finished": 1}


def test_a_job_is_not_retried_for_ever(redis):
    store = JobStore(redis)
    job = store.submit(Submission(b"model"), "")
    for _ in range(MOST_ATTEMPTS):
        assert store.start(job.id, LAPSED)
        store.requeue_abandoned(MOST_ATTEMPTS)
    assert "vanished" in store.job(job.id).error.detail


def test_a_deleted_job_leaves_no_keys_and_gains_none(redis):
    store = JobStore(redis)
    job = store.submit(Submission(b"model"), "")
    claim = store.start(job.id, 60)
    assert store.delete(job.id)
    store.finish(job.id, claim.attempt, {}, [Event("log", "{}")], b"late")
    assert redis.keys("pivotry:*") == [b"pivotry:sequence"]


def test_a_record_of_a_newer_format_is_refused(redis):
    store = JobStore(redis)
    job = store.submit(Submission(b"model"), "")
    redis.hincrby(f"pivotry:job:{job.id}", "format")
    with pytest.raises(NewerFormatError):
        store.job(job.id)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_sample_of_each_format_opens_and_its_open_jobs_run(redis, version):
    """Each sample is a store's content, as the commands that rebuild it, with bytes as Latin-1."""
    for key, commands in json.loads((Path(__file__).parent / "stored" / f"format_{version}.json").read_text()).items():
        for name, *words in commands:
            redis.execute_command(name, key, *(str(word).encode("latin-1") for word in words))
    store = JobStore(redis)
    jobs = store.page(10, None, None)[0]
    assert [job.state for job in jobs] == ["queued", "running", "cancelled", "finished"]
    assert [key.name for key in store.keys.all()] == ["sample"] * (version > 1)
    assert store.requeue_abandoned(MOST_ATTEMPTS) == [jobs[1].id]
    while started := store.start_next(60, "worker"):
        run_claimed(store, *started)
    for job in (jobs[0], jobs[1], jobs[3]):
        assert json.loads(store.result(job.id))["objective"] == pytest.approx(24)
        assert b"ENDATA" in store.submission(job.id).body
        assert "finished" in store.events(job.id)[-1][1].data
    store.expire(0)
    assert set(redis.keys("pivotry:*")) <= {b"pivotry:sequence", b"pivotry:keys"}


def test_large_files_are_chunked(redis):
    store, large = JobStore(redis), random.Random(0).randbytes(2 * CHUNK_BYTES)
    job = store.submit(Submission(large, "", {"row": large[::-1]}), "", ticket=("key", "digest"))
    store.finish(job.id, store.start(job.id, 60).attempt, {}, [], large[1:])
    assert (store.submission(job.id), store.result(job.id)) == (Submission(large, "", {"row": large[::-1]}), large[1:])
    assert redis.hlen(f"pivotry:job:{job.id}:chunks") == 6
    store.delete(job.id)
    assert redis.keys("pivotry:*") == [b"pivotry:sequence"]


def test_owners_take_turns_whatever_their_priorities(redis):
    store, order = JobStore(redis), []
    for name, priority in (("a1", 0), ("a2", 9), ("a3", 9), ("b1", -5), ("b2", -5)):
        store.submit(Submission(b"model"), name, Key(id=name[0]), priority)
    while started := store.start_next(60, "worker"):
        order.append(store.job(started[0]).name)
        store.cancel(started[0])
    assert order == ["a2", "b1", "a3", "b2", "a1"]


def test_events_that_are_sent_again_are_stored_once(redis):
    store, events = JobStore(redis), [Event("log", str(number)) for number in range(3)]
    job = store.submit(Submission(b"model"), "")
    attempt = store.start(job.id, 60).attempt
    for count in (2, 3, 3):
        store.report(job.id, attempt, {}, events[:count], sent=0)
    assert [event for _, event in store.events(job.id)][2:] == events


def test_a_plain_rq_worker_runs_a_queued_call(redis):
    store = JobStore(redis)
    job = store.submit(Submission(b'{"variables": {"x": {}}}'), "")
    store.queue.jobs[0].perform()
    assert store.job(job.id).status == "optimal"
