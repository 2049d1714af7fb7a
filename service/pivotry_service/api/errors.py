"""Every error leaves as a problem document."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException

from pivotry_engine import ModelError, OptionError
from pivotry_worker.logs import log
from pivotry_worker.problems import Problem, problem, refusal
from pivotry_worker.records import NewerFormatError
from pivotry_worker.store import QueueFullError, TicketReusedError

PROBLEM_TYPE = "application/problem+json"


def answer_errors_with_problems(app: FastAPI) -> None:
    for kind in (
        HTTPException,
        RequestValidationError,
        ModelError,
        OptionError,
        RedisError,
        NewerFormatError,
        QueueFullError,
        TicketReusedError,
        Exception,
    ):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return respond(problem(error.status_code, error.detail), error.headers)
    if isinstance(error, RequestValidationError):
        return respond(problem(422, "; ".join(f"{entry['loc'][-1]}: {entry['msg']}" for entry in error.errors())))
    if isinstance(error, ModelError | OptionError):
        return respond(refusal(error))
    if isinstance(error, QueueFullError):
        return respond(problem(429, str(error)), {"Retry-After": "5"})
    if isinstance(error, TicketReusedError):
        return respond(problem(422, str(error)))
    if isinstance(error, OutOfMemoryError):
        return respond(problem(507, "the job store is full: delete some jobs"), {"Retry-After": "60"})
    if isinstance(error, RedisError):
        log.warning("the store is not available", extra={"cause": str(error)})
        return respond(problem(503, "the job store is not available"), {"Retry-After": "1"})
    return respond(problem(500, str(error) if isinstance(error, NewerFormatError) else "see the server's log"))


def respond(document: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(document.model_dump_json(exclude_none=True), document.status, headers, PROBLEM_TYPE)
