"""Repairs what a power cut can leave: an append-only file whose last blocks were allotted, but never written."""

import os
import shutil
import sys
import time
from pathlib import Path

_BLOCK = 2**16


def repair_zeroed_tail(folder: Path) -> None:
    """No write there had been acknowledged. Valkey itself drops a command that is cut off, but refuses zeros."""
    for file in folder.glob("appendonlydir/*.incr.aof"):
        size, sound = file.stat().st_size, _length_without_zeros(file)
        if sound < size:
            copy = folder / f"{file.name}.damaged-{time.strftime('%Y%m%d-%H%M%S')}"
            try:
                shutil.copy(file, copy)
            except OSError as error:
                copy.unlink(missing_ok=True)
                sys.exit(f"pivotry: {file} ends in zeros, and cannot be copied for its repair: {error.strerror}")
            os.truncate(file, sound)
            print(
                f"pivotry: repaired the store's append-only file {file.name}, which ended in {size - sound:,} zero "
                f"bytes, as after a power cut; a copy of the damaged file is {copy}",
                file=sys.stderr,
            )


def _length_without_zeros(file: Path) -> int:
    with file.open("rb") as content:
        end = content.seek(0, os.SEEK_END)
        while end:
            start = content.seek(max(0, end - _BLOCK))
            if kept := len(content.read(end - start).rstrip(b"\0")):
                return start + kept
            end = start
    return 0
