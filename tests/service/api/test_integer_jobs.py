import os
import subprocess
import sys

import pytest

from pivotry import Client, ServerError
from tests.long_model import market_split
from tests.paths import EXAMPLES
from tests.small_nl import text_nl


def test_an_incumbent_is_streamed_fetched_and_kept_by_an_interrupt(server):
    client = Client(server.url)
    job = client.submit(market_split())
    event = next(event for event in client.stream(job) if event.kind == "incumbent")
    incumbent = client.incumbent(job)
    assert (client.job(job).state, incumbent["objective"] <= event.data["objective"]) == ("running", True)
    assert sum(incumbent["variables"]["value"][40:]) == pytest.approx(incumbent["objective"])
    result = client.result(client.interrupt(job))
    assert (result.document["solve_result_num"], result.objective <= incumbent["objective"] + 1e-9) == (403, True)
    assert result.document["bound"] <= client.incumbent(job)["objective"] == result.objective
    with pytest.raises(ServerError, match="no incumbent"):
        client.incumbent(client.submit(text_nl(), wait=60))


def test_the_cutting_stock_example(server):
    example = EXAMPLES / "cutting_stock.py"
    lines = subprocess.check_output(
        [sys.executable, example], env=os.environ | {"PIVOTRY_SERVER": server.url}, text=True
    ).splitlines()
    assert (": 46.25 rolls" in lines[-2], lines[-1]) == (True, "In whole rolls: 47")
    assert all(int(line.split()[-2]) <= 2 for line in lines[1:-1])


def test_a_big_m_gate_is_opened_for_one_unit(server):
    client = Client(server.url)
    model = b"min\n 70 open + 2 flow\nst\n need: flow >= 1\n gate: flow - 1e6 open <= 0\nbinary\n open\nend\n"
    result = client.result(client.submit(model, wait=60))
    assert (result.status, result.objective, result.document["variables"]["value"]) == ("optimal", 72, [1, 1])
