"""Problem documents (RFC 9457). A refusal reads the same whether the API or a worker found it."""

from http import HTTPStatus

from pydantic import BaseModel, Field

from pivotry_engine import ModelError, ModelTooLargeError, OptionError
from pivotry_worker.errors import DiskFullError, MissingFileError, StorageError
from pivotry_worker.logs import log


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    line: int | None = Field(None, description="The line of the model file, where there is one.")


def problem(status: int, detail: str, line: int | None = None) -> Problem:
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, line=line)


class ProblemError(Exception):
    def __init__(self, document: Problem) -> None:
        super().__init__(document)
        self.document = document


def problem_of(error: Exception) -> Problem:
    """Call it while the error is being handled. One that is not the user's doing is logged."""
    if isinstance(error, ProblemError):
        return error.document
    if isinstance(error, ModelError | OptionError):
        return refusal(error)
    if isinstance(error, MemoryError):
        return problem(500, "the solver ran out of memory")
    if isinstance(error, DiskFullError):
        return problem(507, str(error))
    if isinstance(error, StorageError):
        return problem(503, str(error))
    if isinstance(error, MissingFileError):
        return problem(410, str(error))
    log.exception("the solver failed")
    return problem(500, f"the solver failed: {error!r}")


def refusal(error: ModelError | OptionError) -> Problem:
    line = error.line if isinstance(error, ModelError) else None
    return problem(413 if isinstance(error, ModelTooLargeError) else 422, str(error), line)
