"""A budget for multiplying out, by which a short formula can come to take any amount of memory."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_left: ContextVar[float] = ContextVar("entries_left", default=math.inf)


class ExpansionError(Exception):
    """The budget is spent."""


@contextmanager
def expanding_at_most(entries: int) -> Iterator[None]:
    token = _left.set(entries)
    try:
        yield
    finally:
        _left.reset(token)


def will_expand_to(entries: float) -> None:
    """Call it before the memory is taken."""
    if entries > _left.get():
        raise ExpansionError
    _left.set(_left.get() - entries)
