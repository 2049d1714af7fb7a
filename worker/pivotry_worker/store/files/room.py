"""How much of a disk is kept free, so that a store on it can still record deletions when it is nearly full."""

import shutil
from pathlib import Path

from pivotry_worker.errors import DiskFullError

DISK_FULL = "the server's disk is full: delete some jobs, or free some space"
_LARGEST_RESERVE = 2**25


def free_and_reserve(folder: Path) -> tuple[int, int]:
    usage = shutil.disk_usage(folder)
    return usage.free, min(_LARGEST_RESERVE, usage.total // 8)


def require_room(folder: Path, size: int = 0) -> None:
    free, reserve = free_and_reserve(folder)
    if free < reserve + size:
        raise DiskFullError(DISK_FULL)
