import csv
import gzip
import io
import json
import subprocess
import sys

import pytest

from pivotry import Client
from pivotry_engine import read_model, solve
from pivotry_service.api.schemas import JobWithResult
from tests.long_model import long_model
from tests.paths import ROOT
from tests.stack import eventually, running_stack

FEED_MIX = (ROOT / "examples" / "feed_mix.mps").read_bytes()
WORKSHOP = json.loads((ROOT / "examples" / "workshop.json").read_text())
BROKEN = FEED_MIX.replace(b"OATS      PROTEIN", b"OATS      PROTIEN")


@pytest.fixture
def http(server):
    return server.http


def assert_problem(response, status, cause):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    assert cause in response.json()["detail"]


def test_a_job_from_submission_to_result(http):
    accepted = http.post("/v1/jobs?options=SIMPLEX+1", content=FEED_MIX)
    assert (accepted.status_code, accepted.json()["state"]) == (202, "queued")
    place = accepted.headers["location"]
    job = http.get(place, params={"wait": 60}).json()
    JobWithResult.model_validate(job)
    assert (job["state"], job["status"], job["name"], job["options"]) == ("finished", "optimal", "FEEDMIX", "simplex=1")
    assert job["submitted_at"] < job["started_at"] < job["finished_at"]
    assert "result" not in http.get(place).json()
    assert http.get(f"{place}/result").json() == job["result"]
    local = solve(read_model(ROOT / "examples" / "feed_mix.mps"), "simplex=1").to_dict()
    assert job["result"] | {"seconds": None} == local | {"seconds": None}
    assert "optimal solution; objective 24" in http.get(f"{place}/log").text
    assert http.post(f"{place}/cancel").json()["state"] == "finished"


@pytest.mark.parametrize(
    ("request_parts", "objective"),
    [
        ({"content": gzip.compress(FEED_MIX), "params": {"options": "simplex=1"}}, 24),
        (
            {"content": FEED_MIX, "headers": {"Content-Type": "application/json"}, "params": {"options": "simplex=1"}},
            24,
        ),
        ({"files": {"model": ("feed.mps", FEED_MIX)}, "data": {"options": "simplex=1"}}, 24),
        ({"json": WORKSHOP, "params": {"options": "simplex=1"}}, 3350),
        ({"json": {"model": WORKSHOP, "options": {"simplex": 1}}}, 3350),
        ({"json": {"model": FEED_MIX.decode(), "options": "simplex=2"}, "params": {"options": "simplex=1"}}, 24),
    ],
)
def test_every_way_to_submit(http, request_parts, objective):
    answer = http.post("/v1/jobs", **request_parts | {"params": request_parts.get("params", {}) | {"wait": 60}})
    assert answer.status_code == 200
    assert answer.json()["result"]["objective"] == pytest.approx(objective)
    assert answer.json()["result"]["algorithm"] == "primal_simplex"


@pytest.mark.parametrize(
    ("request_parts", "cause"),
    [
        ({"content": BROKEN}, "line 12: unknown row 'PROTIEN'"),
        ({"content": b""}, "empty"),
        ({"content": FEED_MIX, "params": {"options": "maxitre=3"}}, "maxiter"),
        ({"content": FEED_MIX, "params": {"options": "objno=2"}}, "objno"),
        ({"content": FEED_MIX, "params": {"wait": -1}}, "wait"),
        ({"json": {"model": WORKSHOP, "option": ""}}, "'option'"),
        ({"files": {"file": FEED_MIX}}, "named model"),
    ],
)
def test_refusals_queue_nothing(http, request_parts, cause):
    newest = [job["id"] for job in http.get("/v1/jobs?limit=1").json()["jobs"]]
    assert_problem(http.post("/v1/jobs", **request_parts), 422, cause)
    assert [job["id"] for job in http.get("/v1/jobs?limit=1").json()["jobs"]] == newest


def test_size_limits(tmp_path):
    with running_stack(tmp_path, validate_bytes=100, max_upload_bytes=5000, max_model_bytes=20000) as stack:
        late = stack.http.post("/v1/jobs?wait=60", content=BROKEN).json()
        assert (late["state"], late["error"]["status"], late["error"]["line"]) == ("failed", 422, 12)
        assert late["error"]["detail"] == "line 12: unknown row 'PROTIEN'"
        assert_problem(stack.http.get(f"/v1/jobs/{late['id']}/result"), 409, "PROTIEN")
        sound = stack.http.post("/v1/jobs?wait=60", json={"model": WORKSHOP, "options": "simplex=1"}).json()
        assert (sound["status"], sound["name"], sound["options"]) == ("optimal", "workshop", "simplex=1")
        assert_problem(stack.http.post("/v1/jobs", content=b" " * 5001), 413, "5,000")
        assert_problem(stack.http.post("/v1/jobs", content=iter([b" " * 3000] * 2)), 413, "5,000")
        assert stack.http.post("/v1/jobs?wait=60", content=gzip.compress(b" " * 30000)).json()["error"]["status"] == 413


def test_large_json_is_left_to_the_worker(http):
    late = http.post("/v1/jobs?wait=60", content=b'{"variables": 1}' + b" " * 2**19).json()
    assert (late["state"], late["error"]["status"]) == ("failed", 422)


def test_the_log_arrives_while_the_job_runs(server, http):
    client = Client(server.url)
    job = client.submit(long_model())
    events = client.stream(job)
    next(event for event in events if event.kind == "log" and "phase" in event.data["line"])
    running = client.job(job)
    assert (running.state, running.progress["phase"][:4]) == ("running", "dual")
    assert "Iteration" in client.log(job)
    assert_problem(http.get(f"/v1/jobs/{job.id}/result"), 409, "running")
    client.interrupt(job)
    *_, result, last = events
    assert (result.kind, result.data["solve_result_num"], last.data["state"]) == ("result", 403, "finished")


def test_timelimit_returns_the_current_point(server):
    result = Client(server.url).solve(long_model(), "timelimit=0.3")
    assert (result.status, result.document["solve_result_num"]) == ("limit", 402)
    assert None not in result.values.values()


def test_cancel_and_delete_free_the_workers(server):
    client = Client(server.url)
    first, second, cancelled, interrupted = (client.submit(long_model()) for _ in range(4))
    eventually(lambda: client.job(first).state == client.job(second).state == "running")
    assert client.cancel(cancelled).state == "cancelled"
    assert client.interrupt(interrupted).state == "queued"
    assert client.cancel(first).state == "cancelled"
    assert client.result(interrupted.id, timeout=20).status == "limit"
    client.delete(second)
    both = [client.submit(long_model()) for _ in range(2)]
    eventually(lambda: all(client.job(job).state == "running" for job in both), 20)
    for job in both:
        client.cancel(job)
    assert client.job(first).state == "cancelled"
    assert client.job(cancelled).started_at is None


def test_pages_cover_every_job_once(http):
    ids = [http.post("/v1/jobs?wait=60", content=FEED_MIX).json()["id"] for _ in range(4)]
    page = http.get("/v1/jobs?limit=2&state=finished").json()
    following = http.get("/v1/jobs", params={"limit": 2, "cursor": page["next_cursor"]}).json()
    assert [job["id"] for job in page["jobs"] + following["jobs"]] == ids[::-1]


def test_csv_cells_stay_text(http):
    model = {"variables": {"=SUM(1,2)": {"lower": -2}}, "objective": {"terms": {"=SUM(1,2)": 1}}}
    place = http.post("/v1/jobs?wait=60", json=model).headers["location"]
    rows = list(csv.reader(io.StringIO(http.get(f"{place}/result?format=csv").text)))
    assert rows == [["kind", "name", "value", "dual", "sstatus"], ["variable", "'=SUM(1,2)", "-2.0", "1.0", "low"]]


def test_unknown_jobs(http):
    known = http.post("/v1/jobs?wait=60", content=FEED_MIX).json()["id"]
    for job_id in ("0123", f"{known}:model"):
        for route in ("GET ", "GET /result", "GET /log", "GET /events", "POST /interrupt", "POST /cancel", "DELETE "):
            method, suffix = route.split(" ")
            assert_problem(http.request(method, f"/v1/jobs/{job_id}{suffix}"), 404, job_id)


def test_the_service_describes_itself(http):
    assert http.get("/healthz").json() == {"status": "ok"}
    assert "simplex" in [directive["name"] for directive in http.get("/v1/options").json()]
    assert "pivotry_workers 2.0" in http.get("/metrics").text


def test_the_openapi_file_is_current():
    generated = json.loads(subprocess.check_output([sys.executable, "-m", "pivotry_service"]))
    stored = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert stored == generated, "run: python -m pivotry_service > openapi/openapi.json"
