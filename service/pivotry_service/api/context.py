"""What the routes share."""

from dataclasses import dataclass, replace
from typing import Annotated

from anyio import CapacityLimiter
from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from pivotry_engine import Model, Options
from pivotry_service.api.notifier import Notifier
from pivotry_service.settings import ServiceSettings
from pivotry_worker.keys import ANYONE, Key
from pivotry_worker.records import Job
from pivotry_worker.store import JobStore
from pivotry_worker.submission import Submission


@dataclass(frozen=True)
class Context:
    settings: ServiceSettings
    store: JobStore
    notifier: Notifier
    parsers: CapacityLimiter
    """Parsing has threads of its own, so that polling never queues behind it."""
    caller: Key = ANYONE

    def job(self, job_id: str) -> Job:
        """Another key's job is as absent as one that never was."""
        job = self.store.job(job_id, self.caller)
        if job is None:
            raise no_such_job(job_id)
        return job

    def submission(self, job: Job) -> Submission:
        if (submission := self.store.submission(job.id)) is None:  # deleted meanwhile
            raise no_such_job(job.id)
        return submission

    def read(self, submission: Submission) -> tuple[Model, Options]:
        return submission.read(self.settings.max_model_bytes, self.settings.limits)


def no_such_job(job_id: str) -> HTTPException:
    return HTTPException(404, f"there is no job {job_id!r}")


def _context(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
) -> Context:
    return replace(request.state.context, caller=request.state.gate.admit(request, bearer and bearer.credentials))


async def _job_id(job_id: Annotated[str, Path(alias="id")]) -> str:
    if not job_id.isalnum():  # anything else could name another of the store's keys
        raise no_such_job(job_id)
    return job_id


Shared = Annotated[Context, Depends(_context)]
JobId = Annotated[str, Depends(_job_id)]
