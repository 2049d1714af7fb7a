"""A Redis client that follows a failover, and that a full store does not lock out."""

import math
import time
from collections.abc import Callable, Iterable
from importlib import resources
from typing import Any, Self, TypeVar

from redis import Redis, RedisError
from redis.client import Pipeline
from redis.exceptions import MasterDownError, OutOfMemoryError, ReadOnlyError

from pivotry_worker.errors import StorageError
from pivotry_worker.logs import log

SECONDS_BETWEEN_WARNINGS = 10.0
SECONDS_BETWEEN_CLOCK_READINGS = 5.0
_DEMOTED = (ReadOnlyError, MasterDownError)
Answer = TypeVar("Answer")


def script_source(name: str, flags: str = "allow-oom") -> str:
    common, own = (resources.files(__package__).joinpath(f"{part}.lua").read_text() for part in ("common", name))
    return f"#!lua flags={flags}\n{common}{own}"


_COMMANDS = script_source("commands")


def as_arguments(stack: Iterable[tuple[Any, Any]]) -> list[Any]:
    """A pipeline's `command_stack`, as the scripts' `run_commands` takes it."""
    return [word for command, _ in stack for word in (len(command), *command)]


class Connection(Redis):
    """What a full store refuses is sent again inside a script, where Redis allows it. That covers rq's own writes, so
    only new jobs are refused: their script does not ask for the privilege, and their files go through `plain`."""

    generation = 0
    """Counts the failovers, after each of which a subscription must be made anew."""
    _clock_read_at, _clock_offset = -math.inf, 0.0

    @classmethod
    def to(cls, url: str) -> Self:
        return cls.from_url(url, socket_connect_timeout=5, socket_timeout=15, protocol=2)  # type: ignore[return-value]

    @property
    def plain(self) -> Redis:
        return Redis(connection_pool=self.connection_pool)

    def execute_command(self, *command: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*command, **options)
        except _DEMOTED:
            self.reconnect()
            return super().execute_command(*command, **options)
        except OutOfMemoryError:
            if command[0].startswith("EVAL"):
                raise
            return self.force([(command, options)])[0]

    def pipeline(self, transaction: bool = True, shard_hint: Any = None) -> Pipeline:
        pipeline = _Pipeline(self.connection_pool, self.response_callbacks, transaction, shard_hint)
        pipeline.owner = self
        return pipeline

    def force(self, stack: list[Any]) -> list[Any]:
        replies: Any = self.eval(_COMMANDS, 0, *as_arguments(stack))
        return replies

    def reconnect(self) -> None:
        """Open connections still lead to the old primary, though its address now leads to the new one."""
        self.generation += 1
        self.connection_pool.disconnect(inuse_connections=False)
        self.connection_pool.update_active_connections_for_reconnect()

    def require_primary(self) -> None:
        """A replica answers every read, however stale, so it must be asked what it is."""
        if self.execute_command("ROLE")[0] != b"master":
            self.reconnect()
            if self.execute_command("ROLE")[0] != b"master":
                raise ReadOnlyError("the store is a replica")

    def clock(self) -> float:
        """The store's, which all hosts share. Between two readings of it, this host's own clock runs on."""
        if time.monotonic() > self._clock_read_at + SECONDS_BETWEEN_CLOCK_READINGS:
            seconds, microseconds = self.execute_command("TIME")
            self._clock_read_at = time.monotonic()
            self._clock_offset = seconds + microseconds / 1e6 - self._clock_read_at
        return time.monotonic() + self._clock_offset


class _Pipeline(Pipeline):
    owner: Connection

    def execute(self, raise_on_error: bool = True) -> list[Any]:
        stack, is_watching = list(self.command_stack), self.watching
        try:
            return super().execute(raise_on_error)
        except _DEMOTED:
            self.owner.reconnect()
            raise
        except OutOfMemoryError:
            if is_watching:
                raise
            return self.owner.force(stack)


def persistently(request: Callable[[], Answer], gives_up: Callable[[], bool] = bool) -> Answer:
    """Waits until the store and the file storage can be used again. Raises their error if it `gives_up` first."""
    next_warning = 0.0
    while True:
        try:
            return request()
        except (RedisError, StorageError) as error:
            if gives_up():
                raise
            if time.monotonic() > next_warning:
                next_warning = time.monotonic() + SECONDS_BETWEEN_WARNINGS
                log.warning("waiting for the store", extra={"cause": str(error)})
            time.sleep(0.25)
