"""What can go wrong between a program and the server."""

from http.client import IncompleteRead
from typing import Any


class PivotryError(Exception):
    """The base of the client's errors."""


class UnreachableError(PivotryError):
    """The server did not answer."""


class ServerError(PivotryError):
    """The server answered with a problem document (RFC 9457)."""

    def __init__(self, problem: dict[str, Any]) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status: int | None = problem.get("status")
        self.line: int | None = problem.get("line")

    def __str__(self) -> str:
        cause = str(self.problem.get("detail") or self.problem.get("title"))
        return cause if self.line is None or cause.startswith(f"line {self.line}") else f"line {self.line}: {cause}"


class RefusedError(ServerError):
    """The model or a directive was refused, on submission or by the worker that read it."""


class JobError(ServerError):
    """The job failed or was cancelled, so it has no result."""


def error_for(problem: dict[str, Any], otherwise: type[ServerError] = ServerError) -> ServerError:
    return (RefusedError if problem.get("status") in (413, 422) else otherwise)(problem)


def is_passing(error: PivotryError) -> bool:
    if isinstance(error, ServerError):
        return error.status in (429, 502, 503, 504)
    return isinstance(error.__cause__, ConnectionError | IncompleteRead)
