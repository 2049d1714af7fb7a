"""One job, in the process that was forked for it."""

import json
import time
from collections.abc import Callable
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
from pivotry_worker.store import Claim, JobStore
from pivotry_worker.submission import with_earlier_start

settings = cache(WorkerSettings)
Answer = TypeVar("Answer")


def run_job(job_id: str) -> None:
    """Queued calls name this function, for a plain rq worker, so it keeps its name and place."""
    call = get_current_job()
    assert call is not None
    store = JobStore(call.connection)
    if claim := store.start(job_id, settings().lease_seconds):
        run_claimed(store, job_id, claim)


def persistently(request: Callable[[], Answer]) -> Answer:
    """Waits out the store's absence."""
    while True:
        try:
            return request()
        except RedisError:
            time.sleep(0.25)


def run_claimed(store: JobStore, job_id: str, claim: Claim) -> None:
    reporter = Reporter(store, job_id, claim.attempt, settings().lease_seconds, settings().max_log_bytes)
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
