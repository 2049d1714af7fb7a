"""The threads that help a search. The caller's own thread is number 0, and leads them."""

import math
import sys
import threading
from collections.abc import Callable
from typing import Generic, Self

from pivotry_engine.mip.shared.exchange import Exchange, Message
from pivotry_engine.mip.shared.ledger import Ledger

SWITCH_INTERVAL = 2e-4
"""A compiled loop that needs the interpreter for a moment would otherwise wait 5 ms for it."""


class Team(Generic[Message]):
    """On leaving it, the helpers are stopped wherever they are, and an exception of theirs is raised."""

    def __init__(self, size: int, ledger: Ledger) -> None:
        self.size, self._ledger, self._is_over = size, ledger, threading.Event()
        self.monitor = ledger.monitor.watching_only().stopped_also_by(self._is_over)
        """The helpers'."""
        self.exchange = Exchange[Message](size, self.monitor.stop_reason)
        self._helpers: list[tuple[threading.Thread, Ledger]] = []
        self._errors: list[BaseException] = []
        self._switch_interval = sys.getswitchinterval()

    def start(self, number: int, ledger: Ledger, work: float, job: Callable[[], None]) -> None:
        """The helper's clock starts at this `work`."""

        def run() -> None:
            try:
                job()
            except BaseException as error:
                self._errors.append(error)
                self._is_over.set()
            finally:
                self.exchange.clocks[number].offset = math.inf

        sys.setswitchinterval(SWITCH_INTERVAL)
        self.exchange.clocks[number].offset = work
        thread = threading.Thread(target=run, name=f"search-{number}", daemon=True)
        thread.start()
        self._helpers.append((thread, ledger))

    def read(self, receiver: int, until: float) -> list[Message]:
        messages = self.exchange.read(receiver, until)
        if self._errors and not receiver:
            raise self._errors[0]
        return messages

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """What the helpers have posted and the leader has not read is dropped, since it depends on the clock."""
        self._is_over.set()
        for thread, _ledger in self._helpers:
            thread.join()
        if self._helpers:
            sys.setswitchinterval(self._switch_interval)
        if self._errors and kind is None:
            raise self._errors[0]
        # A run that the clock has ended cannot be repeated anyway, so it takes the solutions that were on their way.
        for _thread, ledger in self._helpers if self._ledger.monitor.stop_reason() else ():
            if ledger.best:
                self._ledger.take(ledger.best)
