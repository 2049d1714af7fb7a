"""The functions that queued calls name, so they keep their names and places.

`SolverWorker` does their work in its own way. They are for a worker of any other class, which then does rq's part.
"""

import secrets
from functools import partial

from rq import get_current_job
from rq.job import Job as Call

from pivotry_worker.problems import ProblemError
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.solver_process import SolverProcess
from pivotry_worker.solving.job import outcome_of, solve_job
from pivotry_worker.store.attempts import News, claim_job
from pivotry_worker.store.connection import Connection, persistently
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.views.lane import store_view
from pivotry_worker.views.requests import SECONDS_TO_KEEP_A_REFUSAL, ViewRequest, answer


def run_job(job_id: str) -> None:
    call, store = _call_and_store()
    # A call of an earlier release has an id of its own, and no right to a job that is running.
    if (record := store.record(job_id)).get("state") != "queued" and call.id != job_id:
        return
    if not (claim := persistently(partial(claim_job, store, record, secrets.token_hex(16), call.worker_name or ""))):
        return
    with SolverProcess(partial(solve_job, store), store.settings) as process:
        ending = process.run(claim, lambda: claim.write(store, News()) is not None)
    if ending is not None:
        outcome = outcome_of(ending)
        persistently(lambda: claim.end(store, outcome))
        if outcome.error:
            call.retries_left = 0
            raise ProblemError(outcome.error)


def run_view(job_id: str, view: str, draft_directives: str | None) -> None:
    call, store = _call_and_store()
    if refusal := store_view(store, ViewRequest(job_id, view, draft_directives)):
        answer(store, call, refusal)
        call.failure_ttl = SECONDS_TO_KEEP_A_REFUSAL
        raise ProblemError(refusal)


def _call_and_store() -> tuple[Call, JobStore]:
    call = get_current_job()
    assert call is not None
    return call, JobStore(Connection(connection_pool=call.connection.connection_pool), WorkerSettings())
