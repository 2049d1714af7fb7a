"""Large files in Redis itself, for a deployment that has no other storage.

A file is the list `pivotry:file:PATH` of blocks, each compressed on its own so that any can be read alone.
"""

import io
from contextlib import suppress
from typing import IO, Any

from redis import Redis, RedisError
from zlib_ng import zlib_ng

from pivotry_worker.errors import MissingFileError
from pivotry_worker.store.files.storage import Sink

BLOCK_BYTES = 2**20
_SIZES = "pivotry:files"
_GONE = "a file of the job has gone from the store"


class RedisStorage:
    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis

    def create(self, path: str) -> Sink:
        return _ListSink(self._redis, path)

    def open(self, path: str) -> IO[bytes]:
        return io.BufferedReader(_ListReader(self._redis, path))

    def copy(self, source: str, target: str) -> None:
        size = self._redis.hget(_SIZES, source) or 0
        if not self._redis.pipeline().hset(_SIZES, target, size).copy(_key(source), _key(target)).execute()[1]:
            raise MissingFileError(_GONE)

    def remove(self, path: str) -> None:
        self._redis.unlink(_key(path))
        self._redis.hdel(_SIZES, path)

    def sizes(self, folder: str) -> dict[str, int]:
        return {path.decode(): int(size) for path, size in self._redis.hscan_iter(_SIZES, f"{folder}/*", 1000)}


class _ListSink:
    def __init__(self, redis: Any, path: str) -> None:
        self._redis, self._path, self._pending = redis, path, bytearray()

    def write(self, piece: bytes | memoryview) -> None:
        self._pending += piece
        while len(self._pending) >= BLOCK_BYTES:
            self._push()

    def commit(self) -> None:
        """The last block is short, or empty, which tells the file's end from its loss."""
        self._push()

    def abort(self) -> None:
        with suppress(RedisError):
            RedisStorage(self._redis).remove(self._path)

    def _push(self) -> None:
        block = zlib_ng.compress(self._pending[:BLOCK_BYTES], 1)
        self._redis.pipeline().rpush(_key(self._path), block).hincrby(_SIZES, self._path, len(block)).execute()
        del self._pending[:BLOCK_BYTES]


class _ListReader(io.RawIOBase):
    def __init__(self, redis: Any, path: str) -> None:
        self._redis, self._key, self._position = redis, _key(path), 0
        self._number, self._block = -1, b""

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position}[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        number, start = divmod(self._position, BLOCK_BYTES)
        if number != self._number:
            if (packed := self._redis.lindex(self._key, number)) is None:
                raise MissingFileError(_GONE)
            self._number, self._block = number, zlib_ng.decompress(packed)
        part = self._block[start : start + len(buffer)]
        buffer[: len(part)] = part
        self._position += len(part)
        return len(part)


def _key(path: str) -> str:
    return f"pivotry:file:{path}"
