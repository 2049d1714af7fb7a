import pytest

from tests.jobs_in_process import store_in


@pytest.fixture
def store(tmp_path):
    with store_in(tmp_path) as opened:
        yield opened
