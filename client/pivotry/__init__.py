"""The Python client of a Pivotry server. It needs only the standard library."""

from pivotry.client import Client
from pivotry.documents import Event, Job, Result
from pivotry.errors import JobError, PivotryError, RefusedError, ServerError, UnreachableError

__version__ = "0.1.0"
__all__ = [
    "Client",
    "Event",
    "Job",
    "JobError",
    "PivotryError",
    "RefusedError",
    "Result",
    "ServerError",
    "UnreachableError",
]
