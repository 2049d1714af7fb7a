"""The API's requests for large views, as rq jobs in a queue of their own.

A request lasts one lease. Whoever waits for it renews it while it is queued, and the worker while it is started. So one
that nobody wants any more lapses, and one whose worker has died is made again.
"""

from typing import NamedTuple

from rq.job import Job as Call
from rq.job import JobStatus

from pivotry_worker.problems import Problem, ProblemError
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.names import CHANGES
from pivotry_worker.store.queues import VIEW_QUEUE

SECONDS_TO_KEEP_A_REFUSAL = 5


class ViewRequest(NamedTuple):
    job_id: str
    view: str
    draft_directives: str | None = None
    """For a model that is only being validated, and so has files but no record."""

    def ask(self, store: JobStore) -> None:
        """Raises ProblemError if a worker has refused it."""
        queue, lease = store.queues.named(VIEW_QUEUE), int(store.settings.lease_seconds) + 3
        call = store.queues.fetch(call_id := f"{self.job_id}-{self.view}")
        if call is None:
            queue.enqueue_call(
                "pivotry_worker.run.run_view", tuple(self), job_id=call_id, ttl=lease, timeout=-1, result_ttl=0
            )
        elif "problem" in call.meta:
            raise ProblemError(Problem.model_validate(call.meta["problem"]))
        elif queue.get_job_position(call_id) is not None:
            store.redis.expire(call.key, lease)


def keep_started(store: JobStore, call: Call, worker: str) -> None:
    with store.redis.pipeline() as commands:
        call.prepare_for_execution(worker, commands)
        commands.expire(call.key, int(store.settings.lease_seconds) + 1).execute()


def answer(store: JobStore, call: Call, refusal: Problem | None) -> None:
    with store.redis.pipeline() as commands:
        if refusal:
            call.meta["problem"] = refusal.model_dump()
            call.set_status(JobStatus.FAILED, commands)
            call.save(commands)
            commands.expire(call.key, SECONDS_TO_KEEP_A_REFUSAL)
        else:
            commands.delete(call.key)
        commands.publish(CHANGES, call.args[0]).execute()
