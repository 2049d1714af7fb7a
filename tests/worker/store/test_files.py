import gzip
import json
import random

import numpy as np
import pytest

from pivotry_engine import Incumbent
from pivotry_worker.errors import MissingFileError
from pivotry_worker.solving.reporter import Reporter
from pivotry_worker.store.files.job_files import INLINE_BYTES, JobFiles
from pivotry_worker.store.files.orphans import Orphans, hold
from pivotry_worker.store.files.redis_storage import BLOCK_BYTES
from tests.jobs_in_process import start_next, submit

LARGE = random.Random(0).randbytes(9 * BLOCK_BYTES)


@pytest.fixture(params=["folder", "redis"])
def files(request, store):
    if request.param == "redis":
        store.files = JobFiles(store.redis, None)
    return store.files


def stored(files):
    return set(files.storage().sizes(files.folder))


@pytest.mark.parametrize("in_gzip", [False, True])
def test_a_file_of_any_size_is_read_back_and_its_copy_outlives_it(files, in_gzip):
    for size in (0, INLINE_BYTES, INLINE_BYTES + 1, BLOCK_BYTES, len(LARGE)):
        file = files.put("job", "model", [LARGE[:9][:size], LARGE[9:size]], in_gzip)
        copy = files.copy(file, "other", "model")
        files.discard([file])
        assert (copy.size, copy.read(), bool(copy.path)) == (size, LARGE[:size], size > INLINE_BYTES)
        with copy.open() as opened:
            opened.seek(size // 2)
            assert opened.read(size // 4) == LARGE[size // 2 :][: size // 4]
        files.discard([copy])
    assert not stored(files)
    with pytest.raises(MissingFileError):
        file.read()


def test_a_long_file_of_format_2_is_read_from_its_chunks(store):
    packed, size = gzip.compress(LARGE, 1), 2**22
    store.redis.set("pivotry:job:old:result", packed[:size])
    store.redis.hset("pivotry:job:old:chunks", mapping={f"result:{k}": packed[k * size :][:size] for k in (1, 2)})
    file = store.files.get("old", "result")
    assert file.read() == store.files.copy(file, "new", "start").read() == LARGE


def test_orphans_go_at_the_second_sweep_and_nothing_else_does(store, files):
    running, waiting = submit(store, LARGE), submit(store, LARGE)
    start_next(store)
    hold(store.redis, "upload", 60)
    for job_id in (running.id, "upload"):
        files.put(job_id, "result", [LARGE])
    kept, orphans = stored(files), Orphans(store.redis, files)
    for job_id in (waiting.id, "gone"):
        files.put(job_id, "model", [LARGE])
    orphans.sweep()
    assert len(stored(files)) == len(kept) + 2
    orphans.sweep()
    assert stored(files) == kept


def test_an_empty_store_does_not_sweep_the_files_of_another(store, tmp_path):
    submit(store, LARGE)
    store.redis.flushall()
    orphans = Orphans(store.redis, store.files)
    orphans.sweep()
    orphans.sweep()
    assert len(list((tmp_path / "files").glob("*/*"))) == 1


def test_an_attempt_that_has_lost_its_job_leaves_the_last_incumbent(store):
    def announce(value):
        reporter.monitor.announce(Incumbent(values=np.full(30_000, value), objective=value, bound=None, nodes=0))
        reporter._next_incumbent = 0.0
        reporter._store_incumbent()

    job, attempt = submit(store), start_next(store)
    reporter = Reporter(store, attempt.claim)
    reporter.column_names = ["x"] * 30_000
    for value in (9.0, 8.0, 7.0):
        announce(value)
    assert len(stored(store.files)) == 2
    attempt.hand_back()
    for value in (6.0, 5.0, 4.0):
        announce(value)
    assert json.loads(store.files.get(job.id, "incumbent").read())["objective"] == 7
