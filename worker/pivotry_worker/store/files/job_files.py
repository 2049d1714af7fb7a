"""A job's files, by name. Each has an entry in the hash `pivotry:job:ID:files`, and never changes once it is there.

A small file's entry is its content, in gzip. A large one's is JSON that gives its path, `STORE/ID.NAME.TOKEN`. The
token keeps one attempt from writing over another's file, and STORE keeps two stores that share a bucket apart.

Before format 3, every entry was gzip, a long one went on in the hash `:chunks`, and the result and the incumbent had
keys of their own.
"""

import io
import json
import math
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import count
from typing import IO, Any

from redis import RedisError
from redis.client import Pipeline
from zlib_ng import zlib_ng

from pivotry_worker.errors import MissingFileError, StorageError
from pivotry_worker.store.connection import Connection
from pivotry_worker.store.files.redis_storage import RedisStorage
from pivotry_worker.store.files.storage import FileStorage, Sink, Storage, storage_errors
from pivotry_worker.store.names import job_key

INLINE_BYTES = 2**16
PIECE_BYTES = 2**20
GZIP = 31
"""zlib's `wbits` for it."""
_OLD_CHUNK_BYTES = 2**22
_OLD_KEYS = ("result", "incumbent")
_STORE_ID, _STORAGE_URL = "pivotry.id", "pivotry.storage"
_ADD = (
    "#!lua flags=allow-oom\nreturn redis.call('EXISTS', KEYS[1]) == 1 and redis.call('HSETNX', KEYS[1], unpack(ARGV))"
)
_storage_at = cache(FileStorage)


class StoredFile:
    def __init__(self, files: "JobFiles", job_id: str, name: str, entry: bytes) -> None:
        self._files, self._job_id, self._name, self.entry = files, job_id, name, entry
        place = json.loads(entry) if entry.startswith(b"{") else {}
        self.path: str | None = place.get("path")
        self.in_redis: bool = place.get("in_redis", True)
        self.is_gzip: bool = place.get("gzip", True)
        self.goes_on_in_chunks = not place and len(entry) == _OLD_CHUNK_BYTES
        trailer = math.inf if self.goes_on_in_chunks else int.from_bytes(entry[-4:], "little")
        self.size: float = place.get("size", trailer)
        """Of the content."""

    def stored_pieces(self) -> Iterator[bytes]:
        """In gzip, if `is_gzip`."""
        if self.path:
            with self._files.storage_of(self).open(self.path) as file:
                while piece := self._read(file):
                    yield piece
            return
        yield self.entry
        for number in count(1) if self.goes_on_in_chunks else ():
            if not (chunk := self._files.redis.hget(job_key(self._job_id, "chunks"), f"{self._name}:{number}")):
                return
            yield chunk

    def pieces(self) -> Iterator[bytes]:
        if not self.is_gzip:
            yield from self.stored_pieces()
            return
        inflater = zlib_ng.decompressobj(GZIP)
        for packed in self.stored_pieces():
            while piece := inflater.decompress(packed, PIECE_BYTES):
                yield piece
                packed = inflater.unconsumed_tail
        if not inflater.eof:
            raise MissingFileError("a file of the job is cut off")

    def read(self) -> bytes:
        content = io.BytesIO()
        content.writelines(self.pieces())
        return content.getvalue()

    def open(self) -> IO[bytes]:
        """For reading here and there, which is cheap only if it is small or not in gzip."""
        return (
            self._files.storage_of(self).open(self.path) if self.path and not self.is_gzip else io.BytesIO(self.read())
        )

    def _read(self, file: IO[bytes]) -> bytes:
        with storage_errors():
            return file.read(4 * PIECE_BYTES)


class Writer:
    """Nothing leads to its file until the entry is attached to the job."""

    def __init__(self, files: "JobFiles", job_id: str, name: str, in_gzip: bool, is_upload: bool) -> None:
        self._files, self._job_id, self._name, self._is_upload = files, job_id, name, is_upload
        self._in_gzip, self._size, self._first = in_gzip, 0, bytearray()
        self._sink: Sink | None = None
        self._deflater: Any = None

    def write(self, content: bytes | memoryview) -> None:
        self._size += len(content)
        if self._size <= INLINE_BYTES:
            self._first += content
            return
        if self._sink is None:
            self._storage, self._path = (
                self._files.storage(self._is_upload),
                self._files.new_path(self._job_id, self._name),
            )
            self._sink = self._storage.create(self._path)
            self._deflater = zlib_ng.compressobj(1, wbits=GZIP) if self._in_gzip else None
            self._put(bytes(self._first))
        for start in range(0, len(content), 4 * PIECE_BYTES):
            self._put(memoryview(content)[start : start + 4 * PIECE_BYTES])

    def finish(self) -> StoredFile:
        """The file is durable, or is in its entry. Its gzip ends in an empty block, so that more can be spliced on."""
        if self._sink is None:
            return StoredFile(self._files, self._job_id, self._name, zlib_ng.compress(self._first, 1, GZIP))
        if self._deflater:
            self._sink.write(self._deflater.flush(zlib_ng.Z_SYNC_FLUSH) + self._deflater.flush())
        self._sink.commit()
        in_redis = isinstance(self._storage, RedisStorage)
        place = {"path": self._path, "size": self._size, "gzip": self._in_gzip, "in_redis": in_redis}
        return StoredFile(self._files, self._job_id, self._name, json.dumps(place).encode())

    def abort(self) -> None:
        if self._sink:
            self._sink.abort()

    def _put(self, piece: bytes | memoryview) -> None:
        assert self._sink
        self._sink.write(self._deflater.compress(piece) if self._deflater else piece)


class JobFiles:
    def __init__(self, redis: Connection, storage_url: str | None) -> None:
        """With no URL, it uses the one that the API has announced, or else Redis."""
        self.redis: Any = redis
        self._url = storage_url

    def announce_storage(self) -> None:
        if self._url and self.redis.get(_STORAGE_URL) != self._url.encode():
            self.redis.set(_STORAGE_URL, self._url)

    def file_storage(self) -> FileStorage | None:
        url = self._url or (self.redis.get(_STORAGE_URL) or b"").decode()
        return _storage_at(url) if url else None

    def storage(self, is_upload: bool = False) -> Storage:
        """Where a large file goes now. A full store refuses an upload."""
        return self.file_storage() or RedisStorage(self.redis.plain if is_upload else self.redis)

    def storage_of(self, file: StoredFile) -> Storage:
        if not (storage := RedisStorage(self.redis) if file.in_redis else self.file_storage()):
            raise StorageError("the job has a file in the file storage, and PIVOTRY_STORAGE_URL is not set")
        return storage

    @property
    def folder(self) -> str:
        """Read each time, since the store at this address may have been replaced by an empty one."""
        while not (name := self.redis.get(_STORE_ID)):
            self.redis.set(_STORE_ID, secrets.token_hex(6), nx=True)
        return str(name.decode())

    def new_path(self, job_id: str, name: str) -> str:
        return f"{self.folder}/{job_id}.{name}.{secrets.token_hex(4)}"

    def of(self, job_id: str) -> dict[str, StoredFile]:
        with self.redis.pipeline(transaction=False) as reads:
            reads.hgetall(job_key(job_id, "files")).mget([job_key(job_id, name) for name in _OLD_KEYS])
            entries, old = reads.execute()
        entries = dict(zip(_OLD_KEYS, old, strict=True)) | {name.decode(): entry for name, entry in entries.items()}
        return {name: StoredFile(self, job_id, name, entry) for name, entry in entries.items() if entry}

    def get(self, job_id: str, name: str) -> StoredFile | None:
        entry = self.redis.hget(job_key(job_id, "files"), name)
        entry = entry or (name in _OLD_KEYS and self.redis.get(job_key(job_id, name)))
        return StoredFile(self, job_id, name, entry) if entry else None

    def put(
        self,
        job_id: str,
        name: str,
        pieces: Iterable[bytes | memoryview],
        in_gzip: bool = True,
        is_upload: bool = False,
    ) -> StoredFile:
        writer = Writer(self, job_id, name, in_gzip, is_upload)
        try:
            for piece in pieces:
                writer.write(piece)
            return writer.finish()
        except BaseException:
            writer.abort()
            raise

    def copy(self, file: StoredFile, job_id: str, name: str) -> StoredFile:
        """For a new job, which then outlives the file's own."""
        if not (file.path or file.goes_on_in_chunks):
            return StoredFile(self, job_id, name, file.entry)
        if not file.path or file.in_redis != isinstance(storage := self.storage(is_upload=True), RedisStorage):
            return self.put(job_id, name, file.pieces(), file.is_gzip, is_upload=True)
        storage.copy(file.path, path := self.new_path(job_id, name))
        return StoredFile(self, job_id, name, json.dumps(json.loads(file.entry) | {"path": path}).encode())

    def attach(self, commands: Pipeline, job_id: str, entries: Mapping[str, bytes]) -> None:
        if entries:
            commands.hset(job_key(job_id, "files"), mapping=dict(entries))  # type: ignore[arg-type]

    def add(self, job_id: str, name: str, file: StoredFile) -> None:
        """Unless the job has gone, or has such a file."""
        if not self.redis.eval(_ADD, 1, job_key(job_id, "files"), name, file.entry):
            self.discard([file])

    def discard(self, files: Iterable[StoredFile]) -> None:
        """What cannot be removed now is swept later."""
        with suppress(StorageError, RedisError):
            for file in files:
                if file.path:
                    self.storage_of(file).remove(file.path)
