"""Ties a process to its parent, which hears when it has started, and takes it along if it is killed."""

import ctypes
import os
import signal
import sys

READY_FD = "PIVOTRY_READY_FD"
_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


def die_with(parent: int, by: signal.Signals = signal.SIGKILL) -> None:
    """Call it in the child. Only Linux can do this; elsewhere an orderly stop is needed."""
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(by))
        if os.getppid() != parent:
            os._exit(1)


def say_ready() -> None:
    """Does nothing unless `pivotry serve` is waiting to hear."""
    if descriptor := os.environ.pop(READY_FD, None):
        with open(int(descriptor), "wb") as pipe:
            pipe.write(b"ready")
