"""Keeps the embedded store up when its disk fills. Valkey exits if it cannot append a write that it must make durable.

The API refuses jobs before the reserve is touched. If something else takes that too, a file of ballast is given up, a
half at a time, so that jobs can still end and be deleted. With no room at all, the store only answers reads.
"""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import Redis, RedisError

from pivotry_worker.store.files.room import free_and_reserve

SECONDS_BETWEEN_RELEASES = 1.0
SECONDS_BETWEEN_REWRITES = 2.0


class DiskGuard:
    def __init__(self, folder: Path, url: str) -> None:
        self._folder, self._ballast = folder, folder / "ballast"
        self._redis: Any = Redis.from_url(url, socket_timeout=1, protocol=2)
        self._next_release = self._next_rewrite = 0.0
        self._applied: dict[str, str] = {}
        self._is_short, self._keys_at_rewrite = False, -1

    def settings_for_a_start(self) -> dict[str, str]:
        self._applied = self._settings()
        return self._applied

    def look(self) -> None:
        wanted = self._settings()
        with suppress(RedisError):
            if wanted != self._applied:
                self._redis.config_set(*(word for setting in wanted.items() for word in setting))
                self._applied = wanted
            if self._is_short:
                self._compact()

    def _settings(self) -> dict[str, str]:
        free, reserve = free_and_reserve(self._folder)
        least, ballast = reserve // 64, self._ballast.stat().st_size if self._ballast.exists() else 0
        if free < least and ballast and time.monotonic() > self._next_release:
            os.truncate(self._ballast, ballast // 2 if ballast > 2 * least else 0)
            self._next_release = time.monotonic() + SECONDS_BETWEEN_RELEASES
            free = free_and_reserve(self._folder)[0]
        elif ballast < reserve // 2 and free > reserve + reserve // 2 - ballast:
            with suppress(OSError), self._ballast.open("ab") as file:
                file.write(os.urandom(reserve // 2 - ballast))  # zeros would take no room on a disk that compresses
        if (is_short := free < reserve) != self._is_short:
            self._is_short, news = is_short, "is full, so new jobs are refused" if is_short else "has room again"
            print(f"pivotry: the disk of {self._folder.parent} {news}", file=sys.stderr)
        return {
            "appendfsync": "everysec" if free < least else "always",
            "auto-aof-rewrite-percentage": "0" if is_short else "100",
        }

    def _compact(self) -> None:
        """Deleting a job only lengthens the append-only file, until that is rewritten, which itself needs room."""
        if time.monotonic() > self._next_rewrite:
            self._next_rewrite, keys = time.monotonic() + SECONDS_BETWEEN_REWRITES, self._redis.dbsize()
            info, free = self._redis.info(), free_and_reserve(self._folder)[0]
            has_grown = info["aof_current_size"] > info["aof_base_size"] + free // 2
            is_worth_it = has_grown or not 0 <= self._keys_at_rewrite <= keys
            if is_worth_it and info["used_memory_dataset"] < free and not info["aof_rewrite_in_progress"]:
                self._keys_at_rewrite = keys
                self._redis.bgrewriteaof()
