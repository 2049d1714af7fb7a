import json

import pytest

from pivotry import Client, RefusedError, ServerError
from tests.long_model import market_split
from tests.paths import EXAMPLES
from tests.small_nl import text_nl

WORKSHOP = json.loads((EXAMPLES / "workshop.json").read_text())


def test_each_revision_outlives_the_jobs_before_it(server):
    client, document = Client(server.url), json.loads(json.dumps(WORKSHOP))
    job = client.submit(document, "sensitivity=1", wait=60, priority=4)
    for upper in (30, 29, 28, 15, 14, 13, 2, 1, 0, None):
        earlier, job = job, client.revise(job, {"variables": {"shelves": {"upper": upper}}}, wait=60)
        client.delete(earlier)
        document["variables"]["shelves"]["upper"] = upper
        assert job.result.objective == pytest.approx(client.solve(document).objective)
    assert (job.options, server.http.get(f"/v1/jobs/{job.id}").json()["priority"]) == ("sensitivity=1", 4)
    assert client.revise(job, {}, "simplex=1", wait=60).result.document["iterations"] == 0


def test_every_view_and_a_rerun_are_of_the_revised_model(server):
    client = Client(server.url)
    added = {"constraints": {"too_much": {"terms": {"tables": 1}, "lower": 1000}}}
    job = client.revise(client.submit(WORKSHOP, wait=60), {"add": added}, "iisfind=1", wait=60)
    path = f"/v1/jobs/{job.id}"
    assert (job.status, server.http.get(f"{path}/model").json()["constraints"]) == ("infeasible", 4)
    assert "too_much" in server.http.get(f"{path}/iis").text and b"too_much" in client.download(job, "mps")
    assert server.http.post(f"{path}/rerun?wait=60").json()["status"] == "infeasible"
    grown = client.revise(client.submit(text_nl(), wait=60), {"add": {"variables": {"new": {}}}}, wait=60)
    assert client.download(grown, "sol").decode().partition("Options")[2].split()[6] == "3"


def test_a_wrong_revision_queues_nothing(server):
    client = Client(server.url)
    done, busy = client.submit(WORKSHOP, wait=60), client.submit(market_split())
    with pytest.raises(RefusedError, match="no variable 'stools'"):
        client.revise(done, {"variables": {"stools": {"upper": 0}}})
    with pytest.raises(ServerError, match="has no result") as refusal:
        client.revise(busy, {})
    assert (refusal.value.status, next(client.jobs()).id) == (409, client.cancel(busy).id)
