"""A file of flat arrays under a JSON head, any slice of which can be read without the rest.

It has 8 bytes of `MAGIC`, the length of the JSON in 8 more, the JSON, and then each array's little-endian bytes.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import IO, Any

import numpy as np
import orjson
from numpy.typing import NDArray

MAGIC = b"PVTARR01"


def array_file(head: object, arrays: Sequence[NDArray[Any]]) -> Iterator[bytes | memoryview]:
    """The file, in pieces."""
    arrays = [np.ascontiguousarray(array, array.dtype.newbyteorder("<")) for array in arrays]
    document = orjson.dumps({"head": head, "arrays": [(array.dtype.str, len(array)) for array in arrays]})
    yield from (MAGIC + len(document).to_bytes(8, "little"), document)
    yield from (array.view(np.uint8).data for array in arrays)


class ArrayFile:
    def __init__(self, file: IO[bytes]) -> None:
        opening = file.read(16)
        if not opening.startswith(MAGIC):
            raise ValueError("this is not a file of arrays that this release can read")
        self._file, length = file, int.from_bytes(opening[8:], "little")
        document = orjson.loads(file.read(length))
        self.head: Any = document["head"]
        self._shapes = [(np.dtype(kind), count) for kind, count in document["arrays"]]
        self._starts = list(accumulate((kind.itemsize * count for kind, count in self._shapes), initial=16 + length))

    def array(self, number: int, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        kind, count = self._shapes[number]
        self._file.seek(self._starts[number] + start * kind.itemsize)
        wanted = (count if stop is None else min(stop, count)) - start
        array = np.empty(wanted, kind)
        if self._file.readinto(array.view(np.uint8).data) != array.nbytes:  # type: ignore[attr-defined]
            raise ValueError("the file of arrays is cut off")
        return array.astype(kind.newbyteorder("="), copy=False)
