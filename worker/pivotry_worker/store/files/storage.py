"""Large files in a folder or an S3 bucket, through fsspec."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Protocol
from urllib.parse import unquote

import fsspec

from pivotry_worker.errors import DiskFullError, MissingFileError, StorageError
from pivotry_worker.store.files.room import DISK_FULL, require_room

S3_PART_BYTES = 2**23
_S3_LIBRARIES = ("botocore", "aiobotocore", "aiohttp", "s3fs", "fsspec")


class Sink(Protocol):
    def write(self, piece: bytes | memoryview) -> None: ...

    def commit(self) -> None:
        """The file is durable once this returns."""

    def abort(self) -> None: ...


class Storage(Protocol):
    """Paths are FOLDER/NAME."""

    def create(self, path: str) -> Sink: ...

    def open(self, path: str) -> IO[bytes]: ...

    def copy(self, source: str, target: str) -> None: ...

    def remove(self, path: str) -> None: ...

    def sizes(self, folder: str) -> dict[str, int]:
        """By path."""


@contextmanager
def storage_errors() -> Iterator[None]:
    """The S3 libraries' errors share no base, and are not imported unless they are used."""
    try:
        yield
    except Exception as error:
        if not (isinstance(error, OSError) or type(error).__module__.startswith(_S3_LIBRARIES)):
            raise
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise DiskFullError(DISK_FULL) from error
        raise StorageError(f"the file storage is not available: {error}") from error


class FileStorage:
    def __init__(self, url: str) -> None:
        self._url, self._is_local = url, url.startswith("file:")
        self._root = (unquote(url) if self._is_local else url).partition("://")[2].rstrip("/")
        self._systems: dict[int, Any] = {}

    @property
    def _system(self) -> Any:
        """One for each process, since an S3 client does not survive a fork."""
        if (pid := os.getpid()) not in self._systems:
            config = {"connect_timeout": 5, "read_timeout": 30, "retries": {"max_attempts": 1}}
            # Many servers that are compatible with S3 get the optional checksums of a range wrong.
            config |= dict.fromkeys(("request_checksum_calculation", "response_checksum_validation"), "when_required")
            s3 = {"use_listings_cache": False, "default_cache_type": "none", "config_kwargs": config}
            try:
                self._systems[pid] = fsspec.filesystem("file") if self._is_local else fsspec.filesystem("s3", **s3)
            except ImportError as error:
                raise StorageError("S3 storage needs s3fs: install Pivotry with its extra named s3") from error
            self._systems[pid].retries = 2
        return self._systems[pid]

    def check(self) -> None:
        """Raises StorageError unless the folder or the bucket is there."""
        with storage_errors():
            if not self._system.exists(self._root if self._is_local else self._root.partition("/")[0]):
                raise StorageError(f"the file storage {self._url} does not exist, or cannot be reached from here")

    def create(self, path: str) -> Sink:
        with storage_errors():
            if self._is_local:
                return _LocalSink(self._system.open(local := self._in_its_folder(path), "wb"), local)
            return _RemoteSink(self._system.open(f"{self._root}/{path}", "wb", block_size=S3_PART_BYTES))

    def open(self, path: str) -> IO[bytes]:
        with self._reading():
            file: IO[bytes] = self._system.open(f"{self._root}/{path}", "rb")
        return file

    def copy(self, source: str, target: str) -> None:
        """Files never change, so a link will do, where the disk has links."""
        with self._reading():
            if not self._is_local:
                self._system.cp_file(f"{self._root}/{source}", f"{self._root}/{target}")
                return
            local = self._in_its_folder(target)
            try:
                self._system.link(f"{self._root}/{source}", local)
            except OSError:
                require_room(local.parent, self._system.size(f"{self._root}/{source}"))
                self._system.cp_file(f"{self._root}/{source}", local)
                _sync(local)
            _sync(local.parent)

    def remove(self, path: str) -> None:
        with storage_errors(), suppress(FileNotFoundError):
            self._system.rm_file(f"{self._root}/{path}")

    def sizes(self, folder: str) -> dict[str, int]:
        with storage_errors(), suppress(FileNotFoundError):
            listed = self._system.ls(f"{self._root}/{folder}", detail=True)
            return {f"{folder}/{file['name'].rpartition('/')[2]}": file["size"] for file in listed}
        return {}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with storage_errors():
            try:
                yield
            except FileNotFoundError:
                self.check()
                raise MissingFileError("a file of the job has gone from the file storage") from None

    def _in_its_folder(self, path: str) -> Path:
        if not (local := Path(self._root, path)).parent.exists():
            local.parent.mkdir(0o700, exist_ok=True)
            _sync(Path(self._root))
        return local


class _LocalSink:
    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path

    def write(self, piece: bytes | memoryview) -> None:
        with storage_errors():
            require_room(self._path.parent, len(piece))
            self._file.write(piece)

    def commit(self) -> None:
        with storage_errors():
            self._file.flush()
            os.fsync(self._file.fileno())
            self._file.close()
            _sync(self._path.parent)

    def abort(self) -> None:
        with suppress(OSError):
            self._path.unlink()
            self._file.close()


class _RemoteSink:
    def __init__(self, file: Any) -> None:
        self._file = file

    def write(self, piece: bytes | memoryview) -> None:
        with storage_errors():
            self._file.write(piece)

    def commit(self) -> None:
        with storage_errors():
            self._file.close()

    def abort(self) -> None:
        with suppress(StorageError), storage_errors():
            self._file.discard()
        self._file.closed = True  # or its collection would complete it


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
