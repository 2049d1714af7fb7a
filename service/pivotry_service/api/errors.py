"""Every error leaves as a problem document."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from pivotry_engine import ModelError, OptionError
from pivotry_service.api.methods import allowed_methods
from pivotry_worker.errors import MissingFileError, NewerFormatError, QueueFullError, StorageError, TicketReusedError
from pivotry_worker.logs import log
from pivotry_worker.problems import Problem, ProblemError, problem, problem_of
from pivotry_worker.store.files.room import DISK_FULL

PROBLEM_TYPE = "application/problem+json"
_SECONDS_TO_RETRY = {429: "5", 503: "1", 507: "60"}
_AS_FROM_A_WORKER = (ModelError, OptionError, ProblemError, StorageError, MissingFileError)


def answer_errors_with_problems(app: FastAPI) -> None:
    for kind in (
        HTTPException,
        RequestValidationError,
        ClientDisconnect,
        RedisError,
        NewerFormatError,
        QueueFullError,
        TicketReusedError,
        *_AS_FROM_A_WORKER,
        Exception,
    ):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    document = _problem(error)
    headers = {"Retry-After": _SECONDS_TO_RETRY[document.status]} if document.status in _SECONDS_TO_RETRY else {}
    headers.update(getattr(error, "headers", None) or {})
    if document.status == 405:
        headers["Allow"] = allowed_methods(request)
    if document.status == 503:
        log.warning("a request cannot be served", extra={"cause": str(error)})
    return respond(document, headers)


def _problem(error: Exception) -> Problem:
    if isinstance(error, HTTPException):
        return problem(error.status_code, error.detail)
    if isinstance(error, RequestValidationError):
        return problem(422, "; ".join(f"{entry['loc'][-1]}: {entry['msg']}" for entry in error.errors()))
    if isinstance(error, _AS_FROM_A_WORKER):
        return problem_of(error)
    if isinstance(error, ClientDisconnect):
        return problem(400, "the client has left")
    if isinstance(error, QueueFullError | TicketReusedError):
        return problem(429 if isinstance(error, QueueFullError) else 422, str(error))
    if isinstance(error, OutOfMemoryError):
        return problem(507, "the job store is full: delete some jobs")
    if isinstance(error, RedisError):
        return problem(507, DISK_FULL) if "MISCONF" in str(error) else problem(503, "the job store is not available")
    return problem(500, str(error) if isinstance(error, NewerFormatError) else "see the server's log")


def respond(document: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(document.model_dump_json(exclude_none=True), document.status, headers, PROBLEM_TYPE)
