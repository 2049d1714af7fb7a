"""Every error leaves as a problem document."""

import logging
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException

from pivotry_engine import ModelError, OptionError
from pivotry_worker.problems import Problem, problem, refusal
from pivotry_worker.records import NewerFormatError

PROBLEM_TYPE = "application/problem+json"


def answer_errors_with_problems(app: FastAPI) -> None:
    for kind in (
        HTTPException,
        RequestValidationError,
        ModelError,
        OptionError,
        RedisError,
        NewerFormatError,
        Exception,
    ):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _respond(problem(error.status_code, error.detail), error.headers)
    if isinstance(error, RequestValidationError):
        return _respond(problem(422, "; ".join(f"{entry['loc'][-1]}: {entry['msg']}" for entry in error.errors())))
    if isinstance(error, ModelError | OptionError):
        return _respond(refusal(error))
    if isinstance(error, RedisError):
        logging.getLogger(__name__).warning("the job store is not available: %s", error)
        return _respond(problem(503, "the job store is not available"), {"Retry-After": "1"})
    return _respond(problem(500, str(error) if isinstance(error, NewerFormatError) else "see the server's log"))


def _respond(document: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(document.model_dump_json(exclude_none=True), document.status, headers, PROBLEM_TYPE)
