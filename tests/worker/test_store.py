import pytest
from redis import Redis, RedisError

from pivotry_service.embedded_store import embedded_store
from pivotry_worker.records import Event, NewerFormatError
from pivotry_worker.store import MOST_ATTEMPTS, JobStore
from pivotry_worker.submission import Submission
from tests.stack import eventually

LAPSED = -5.0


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
    store.requeue_abandoned()
    second = store.start(job.id, 60)
    store.requeue_abandoned()
    assert store.report(job.id, first.attempt, {}, [Event("log", "{}")], 60) is None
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
        store.requeue_abandoned()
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
