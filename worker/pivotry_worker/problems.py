"""Problem documents (RFC 9457). A refusal reads the same whether the API or a worker found it."""

from http import HTTPStatus

from pydantic import BaseModel, Field

from pivotry_engine import ModelError, ModelTooLargeError, OptionError


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    line: int | None = Field(None, description="The line of the model file, where there is one.")


def problem(status: int, detail: str, line: int | None = None) -> Problem:
    return Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, line=line)


def refusal(error: ModelError | OptionError) -> Problem:
    line = error.line if isinstance(error, ModelError) else None
    return problem(413 if isinstance(error, ModelTooLargeError) else 422, str(error), line)
