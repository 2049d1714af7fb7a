"""One job: its solve in a process of its own, and the watch over that process."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import pydantic_core
from redis import RedisError
from rq import get_current_job

from pivotry_engine import ModelError, OptionError
from pivotry_engine.pipeline import solve_without_files
from pivotry_worker.logs import log
from pivotry_worker.problems import problem, refusal
from pivotry_worker.records import LONGEST_NAME, Event
from pivotry_worker.reporter import Reporter
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.solver_process import SolverProcess
from pivotry_worker.store import Claim, JobStore
from pivotry_worker.submission import with_earlier_start

SECONDS_BETWEEN_LOOKS = 0.05
SECONDS_TO_LAST_RITES = 0.5
"""A solver that is killed along with its worker has not crashed, so the worker waits this long to see if it lives."""

settings = cache(WorkerSettings)
Answer = TypeVar("Answer")


def run_job(job_id: str) -> None:
    """Queued calls name this function, for a plain rq worker, so it keeps its name and place."""
    call = get_current_job()
    assert call is not None
    store = JobStore(call.connection)
    if claim := store.start(job_id, settings().lease_seconds):
        supervise(store, job_id, claim)


def supervise(store: JobStore, job_id: str, claim: Claim, on_renewal: Callable[[], None] = lambda: None) -> None:
    """The lease is renewed from here, since the solver's own threads can be held up by the GIL."""
    lease, about = settings().lease_seconds, {"job_id": job_id, "attempt": claim.attempt}
    log.info("job started", extra=about)
    process, renewed = SolverProcess(lambda: run_claimed(store, job_id, claim)), time.monotonic()
    breach, is_ours = None, True
    while not process.ends_within(SECONDS_BETWEEN_LOOKS):
        breach = breach or process.breach(settings())
        if time.monotonic() > renewed + lease / 10:
            renewed = time.monotonic()
            with suppress(RedisError):
                is_ours = store.renew(job_id, claim.attempt, lease)
                on_renewal()
        if breach or not is_ours:
            process.kill()
    if (crash := process.reap()) and is_ours:
        time.sleep(0 if breach else SECONDS_TO_LAST_RITES)
        persistently(lambda: store.fail(job_id, problem(500, breach or crash), claim.attempt))
        log.error("job failed", extra=about | {"cause": breach or crash})


def persistently(request: Callable[[], Answer]) -> Answer:
    """Waits out the store's absence."""
    while True:
        try:
            return request()
        except RedisError:
            time.sleep(0.25)


def run_claimed(store: JobStore, job_id: str, claim: Claim) -> None:
    reporter = Reporter(store, job_id, claim.attempt, settings().max_log_bytes)
    if claim.stop_requested:
        reporter.monitor.request_stop()
    try:
        with reporter:
            if (document := _solve(store, job_id, claim, reporter)) is None:
                return
            result = pydantic_core.to_json(document)
    except (ModelError, OptionError) as error:
        failure = refusal(error)
    except MemoryError:
        failure = problem(500, "the solver ran out of memory")
    except Exception as error:
        log.exception("the solver failed", extra={"job_id": job_id})
        failure = problem(500, f"the solver failed: {error!r}")
    else:
        summary = {name: value for name, value in document.items() if name not in ("variables", "constraints")}
        fields = reporter.fields | {"status": document["status"]}
        events = [*reporter.unsent, Event("result", json.dumps(summary))]
        persistently(lambda: store.finish(job_id, claim.attempt, fields, events, result, reporter.sent))
        log.info("solve ended", extra={"job_id": job_id, "status": document["status"]})
        return
    persistently(lambda: store.fail(job_id, failure, claim.attempt))
    log.info("job failed", extra={"job_id": job_id, "cause": failure.detail})


def _solve(store: JobStore, job_id: str, claim: Claim, reporter: Reporter) -> dict[str, Any] | None:
    """None if the job has been deleted."""
    if (submission := persistently(partial(store.submission, job_id))) is None:
        return None
    model, options = submission.read(settings().max_model_bytes, settings().limits)
    model = with_earlier_start(
        model, options, lambda other: persistently(lambda: store.result(other, store.submitter(job_id)))
    )
    if claim.attempt > 1 and (incumbent := persistently(partial(store.incumbent, job_id))):
        reporter.monitor.log(f"Attempt {claim.attempt} starts from the last incumbent")
        model = replace(model, initial_values=np.array(json.loads(incumbent)["variables"]["value"], float))
    reporter.column_names = model.column_names
    reporter.fields.update(name=model.name[:LONGEST_NAME], options=options.to_directives())
    return solve_without_files(model, options, reporter.monitor).to_dict()
