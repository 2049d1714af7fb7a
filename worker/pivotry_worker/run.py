"""One job, in the process that rq forked for it."""

import json
import logging
from functools import cache

import pydantic_core
from redis import RedisError
from rq import get_current_job

from pivotry_engine import ModelError, OptionError
from pivotry_engine.pipeline import solve_without_files
from pivotry_worker.problems import problem, refusal
from pivotry_worker.records import LONGEST_NAME, Event
from pivotry_worker.reporter import Reporter
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.store import JobStore
from pivotry_worker.submission import with_earlier_start

settings = cache(WorkerSettings)


def run_job(job_id: str) -> None:
    """Queued calls name this function, so it keeps its name and place."""
    call = get_current_job()
    assert call is not None
    store = JobStore(call.connection)
    claim = store.start(job_id, settings().lease_seconds)
    if claim is None:
        return
    reporter = Reporter(store, job_id, claim.attempt, settings().lease_seconds)
    if claim.stop_requested:
        reporter.monitor.request_stop()
    try:
        with reporter:
            submission = store.submission(job_id)
            if submission is None:
                return  # deleted meanwhile
            model, options = submission.read(settings().max_model_bytes)
            model = with_earlier_start(model, options, store.result)
            reporter.column_names = model.column_names
            reporter.fields.update(name=model.name[:LONGEST_NAME], options=options.to_directives())
            document = solve_without_files(model, options, reporter.monitor).to_dict()
            result = pydantic_core.to_json(document)
    except (ModelError, OptionError) as error:
        store.fail(job_id, refusal(error), claim.attempt)
    except MemoryError:
        store.fail(job_id, problem(500, "the solver ran out of memory"), claim.attempt)
    except RedisError:
        raise  # no fault of the job's: its lease lapses, and it runs again
    except Exception as error:
        logging.getLogger(__name__).exception("job %s failed", job_id)
        store.fail(job_id, problem(500, f"the solver failed: {error!r}"), claim.attempt)
    else:
        summary = {name: value for name, value in document.items() if name not in ("variables", "constraints")}
        events = [*reporter.unsent, Event("result", json.dumps(summary))]
        store.finish(job_id, claim.attempt, reporter.fields | {"status": document["status"]}, events, result)
