"""Removes the files that no job leads to: those of a process that died, or of an attempt that had lost its job."""

from typing import Any

from pivotry_worker.store.files.job_files import JobFiles
from pivotry_worker.store.files.redis_storage import RedisStorage
from pivotry_worker.store.files.storage import Storage
from pivotry_worker.store.names import job_key

FILE_BYTES = "pivotry.file_bytes"
"""What the last sweep found in the file storage."""
_BATCH = 500


def hold(redis: Any, job_id: str, seconds: float) -> None:
    """Keeps the files of an upload, which has no job yet."""
    redis.set(job_key(job_id, "hold"), 1, px=int(1000 * seconds))


class Orphans:
    """A file goes when two sweeps in a row find it unused and of the same size."""

    def __init__(self, redis: Any, files: JobFiles) -> None:
        self._redis, self._files = redis, files
        self._suspects: set[tuple[str, int]] = set()

    def sweep(self) -> int:
        """Returns how many files it has looked at."""
        before, self._suspects, folder = self._suspects, set(), self._files.folder
        count = len(self._sweep(RedisStorage(self._redis), folder, before))
        if storage := self._files.file_storage():
            sizes = self._sweep(storage, folder, before)
            self._redis.set(FILE_BYTES, sum(sizes.values()))
            count += len(sizes)
        return count

    def _sweep(self, storage: Storage, folder: str, before: set[tuple[str, int]]) -> dict[str, int]:
        """The sizes of the files that are left."""
        sizes = storage.sizes(folder)
        paths = [path for path in sizes if path.count(".") >= 2]
        for start in range(0, len(paths), _BATCH):
            for path in self._unused(paths[start : start + _BATCH]):
                if (path, sizes[path]) in before:
                    storage.remove(path)
                    del sizes[path]
                else:
                    self._suspects.add((path, sizes[path]))
        return sizes

    def _unused(self, paths: list[str]) -> list[str]:
        """A running job's files are spared, since its worker may be waiting to attach one."""
        with self._redis.pipeline() as reads:
            for path in paths:
                job_id, _, name = path.partition("/")[2].rpartition(".")[0].partition(".")
                reads.hget(job_key(job_id, "files"), name).hget(job_key(job_id), "state").exists(
                    job_key(job_id, "hold")
                )
            replies = reads.execute()
        return [
            path
            for path, entry, state, is_held in zip(paths, replies[::3], replies[1::3], replies[2::3], strict=True)
            if path.encode() not in (entry or b"") and state != b"running" and not is_held
        ]
