"""What the routes share."""

from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from pivotry_service.api.notifier import Notifier
from pivotry_service.api.readers import Readers
from pivotry_service.settings import ServiceSettings
from pivotry_worker.store.files.job_files import StoredFile
from pivotry_worker.store.job_store import JobStore
from pivotry_worker.store.keys import ANYONE, Key
from pivotry_worker.store.records import Job
from pivotry_worker.submission import Submission


@dataclass(frozen=True)
class Context:
    settings: ServiceSettings
    store: JobStore
    notifier: Notifier
    readers: Readers
    caller: Key = ANYONE

    def job(self, job_id: str) -> Job:
        """Another key's job is as absent as one that never was."""
        job = self.store.job(job_id, self.caller)
        if job is None:
            raise no_such_job(job_id)
        return job

    def finished_job(self, job_id: str) -> Job:
        if (job := self.job(job_id)).state != "finished":
            cause = f": {job.error.detail}" if job.error else ""
            raise HTTPException(409, f"the job has no result: its state is {job.state}{cause}")
        return job

    def file(self, job: Job, name: str) -> StoredFile:
        if (file := self.store.files.get(job.id, name)) is None:  # deleted meanwhile
            raise no_such_job(job.id)
        return file

    def submission(self, job: Job) -> Submission[StoredFile]:
        files, record = self.store.files.of(job.id), self.store.record(job.id)
        if not (record and files):
            raise no_such_job(job.id)
        return Submission.of_job(self.settings, record, files)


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
