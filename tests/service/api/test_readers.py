import asyncio
import gzip
import json
import threading
from types import SimpleNamespace

import pytest

from pivotry_service.api.readers import TINY_BYTES, Readers
from pivotry_worker.settings import WorkerSettings
from pivotry_worker.submission import Submission
from tests.long_model import market_split

SUM = "+".join(f"x{k}" for k in range(600))
PRODUCT = {"variables": {name: {} for name in SUM.split("+")}, "objective": {"formula": f"({SUM})*(x0+{SUM})"}}


def submission(content):
    return Submission(WorkerSettings(), {"model": SimpleNamespace(size=len(content), read=lambda: content)})


@pytest.mark.parametrize(
    "body",
    [gzip.compress(b"*" * 2**23), b"p min 1000000 0\n", json.dumps(PRODUCT).encode()],
    ids=["compressed", "declared", "multiplied"],
)
def test_a_short_body_that_expands_is_left_to_a_worker(body):
    assert len(body) < 2**14 and asyncio.run(Readers(2**22).read(submission(body), Submission.read)) is None


def test_a_tiny_model_does_not_wait_for_larger_ones():
    async def race():
        readers, larger = Readers(2**22), submission(b"*" * TINY_BYTES + b"\n" + market_split())
        slow = [
            asyncio.create_task(readers.read(larger, lambda each: each.read() and tiny_is_read.wait(60)))
            for _ in range(8)
        ]
        await asyncio.sleep(0.2)
        await readers.read(submission(market_split()), Submission.read)
        tiny_is_read.set()
        return await asyncio.gather(*slow)

    tiny_is_read = threading.Event()
    assert asyncio.run(race()) == [True] * 8
