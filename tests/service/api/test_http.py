"""What HTTP itself promises: methods, repeats, compression, prefixes, and clients that stall or leave."""

import gzip
import json
import re
import signal
import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from redis import Redis

from pivotry import Client
from pivotry_service.stack.embedded_store import running_url
from tests.long_model import long_model, market_split, market_split_nl
from tests.paths import EXAMPLES
from tests.stack import PIVOTRY, eventually, running, running_stack

FEED_MIX = (EXAMPLES / "feed_mix.mps").read_bytes()
HALVES = {"variables": {"x": {"type": "integer", "upper": 1.5}}, "objective": {"sense": "maximize", "terms": {"x": 1}}}


@pytest.fixture
def http(server):
    return server.http


@pytest.mark.parametrize("padding", [0, 2**19], ids=["read by the API", "read by the worker"])
def test_a_bodys_options_stay_overridden(http, padding):
    body = json.dumps({"model": HALVES, "options": {"relax": True}}).encode() + b" " * padding
    relaxed, overridden = (
        http.post("/v1/jobs", params={"wait": 60, "options": each}, content=body).json() for each in ("", "relax=0")
    )
    again = http.post(f"/v1/jobs/{relaxed['id']}/rerun?wait=60").json()
    assert [job["result"]["objective"] for job in (relaxed, overridden, again)] == [1.5, 1, 1]
    assert [http.get(f"/v1/jobs/{job['id']}/model").json()["kind"] for job in (relaxed, overridden, again)] == [
        "LP",
        "MIP",
        "MIP",
    ]


def test_an_ended_stream_answers_204(http):
    path = http.post("/v1/jobs?wait=60", content=FEED_MIX).headers["location"] + "/events"
    *_, before, last = re.findall(r"id: (\S+)", http.get(path).text)
    assert [http.get(path, headers={"Last-Event-ID": each}).status_code for each in (before, last)] == [200, 204]


def test_head_works_wherever_get_does_and_allow_is_whole(http):
    done, busy = (
        http.post(f"/v1/jobs?wait={wait}", content=model).headers["location"]
        for wait, model in ((60, FEED_MIX), (0, market_split()))
    )
    for path in ("/", "/healthz", "/v1/jobs/none", f"{done}/result", f"{done}/table", "/dashboard/style.css"):
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.content, head.headers["content-length"]) == (
            get.status_code,
            b"",
            get.headers["content-length"],
        )
    assert [http.head(f"{busy}/events").status_code for _ in range(2)] == [200, 200]
    allowed = {
        "/v1/jobs": "GET, HEAD, POST",
        done: "GET, HEAD, DELETE",
        f"{done}/rerun": "POST",
        "/dashboard/style.css": "GET, HEAD",
    }
    assert {path: http.put(path).headers["allow"] for path in allowed} == allowed
    http.delete(busy)


@pytest.mark.parametrize(
    ("route", "body"),
    [("/v1/jobs", FEED_MIX), ("{}/rerun", b""), ("{}/revise", b"{}")],
    ids=["submit", "rerun", "revise"],
)
def test_an_idempotency_key_covers_the_whole_request(http, route, body):
    first = http.post("/v1/jobs?wait=60", content=FEED_MIX).headers["location"]
    once, again, other = (
        http.post(route.format(first), params={"priority": priority}, content=body, headers={"Idempotency-Key": first})
        for priority in (2, 2, 3)
    )
    assert once.headers["location"] == again.headers["location"] == f"/v1/jobs/{once.json()['id']}" != first
    assert (once.json()["priority"], other.status_code) == (2, 422)


@pytest.mark.parametrize("rows", [30, 1500], ids=["in its record", "in the storage"])
def test_a_result_is_in_gzip_only_for_those_who_accept_it(http, rows):
    job = http.post("/v1/jobs?wait=60&options=maxiter=5", content=long_model(rows)).headers["location"]
    for path in (f"{job}/result", f"{job}/result?format=csv", f"{job}?wait=1"):
        plain = [http.get(path, headers={"Accept-Encoding": each}) for each in ("identity", "gzip;q=0")]
        with http.stream("GET", path, headers={"Accept-Encoding": "br, gzip"}) as packed:
            assert [each.headers.get("content-encoding") for each in (*plain, packed)] == [None, None, "gzip"]
            assert gzip.decompress(b"".join(packed.iter_raw())) == plain[0].content


def test_the_client_compresses_a_model_once():
    class Recorder(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append((self.rfile.read(int(self.headers["Content-Length"])), self.headers["Accept-Encoding"]))
            self.wfile.write(b"HTTP/1.0 202 Accepted\r\nContent-Encoding: gzip\r\n\r\n" + gzip.compress(b'{"id": "1"}'))

    seen, model = [], long_model(300)
    with HTTPServer(("127.0.0.1", 0), Recorder) as recorder:
        threading.Thread(target=recorder.serve_forever, daemon=True).start()
        for content in (model, gzip.compress(model)):
            assert Client(f"127.0.0.1:{recorder.server_port}").submit(content).id == "1"
        recorder.shutdown()
    assert [(gzip.decompress(body), accepted) for body, accepted in seen] == [(model, "gzip")] * 2


@pytest.mark.parametrize("sent_under", ["", "/tools/solver"], ids=["stripped", "left"])
def test_every_address_stays_under_a_proxys_prefix(http, sent_under):
    def ask(method, path, **parts):
        return http.request(method, sent_under + path, headers={"X-Forwarded-Prefix": "/tools/solver/"}, **parts)

    assert ask("POST", "/v1/jobs", content=FEED_MIX).headers["location"].startswith("/tools/solver/v1/jobs/")
    assert '<base href="/tools/solver/">' in ask("GET", "/").text
    addresses = re.findall(r"""["'](/[^"']+)""", ask("GET", "/docs").text)
    assert addresses and all(address.startswith("/tools/solver/") or "oauth2" in address for address in addresses)
    assert ask("GET", "/openapi.json").json()["servers"] == [{"url": "/tools/solver"}]
    assert "/tools/solver/v1/jobs" in ask("GET", "/v1/jobs/").headers["location"]
    assert ask("GET", "/dashboard/main.js").is_success and "servers" not in http.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", ["//pages.example", '/"><script>', "/..", "solver"])
def test_a_prefix_is_only_a_path(http, prefix):
    assert http.get("/", headers={"X-Forwarded-Prefix": prefix}).status_code == 400


@pytest.mark.parametrize(
    ("ending", "words"),
    [(signal.SIGTERM, ["solve", "split.mps", "--server"]), (signal.SIGHUP, ["split", "-AMPL", "server"])],
)
def test_a_command_that_is_ended_cancels_its_job(server, tmp_path, ending, words):
    (tmp_path / "split.mps").write_bytes(market_split())
    (tmp_path / "split.nl").write_bytes(market_split_nl())
    with running([*PIVOTRY, *words, server.url], cwd=tmp_path, stdout=subprocess.PIPE) as command:
        next(line for line in command.stdout if b"constraints" in line)
        command.send_signal(ending)
        assert (command.wait(60), next(Client(server.url).jobs()).state) == (-ending, "cancelled")


def test_clients_that_stall_or_leave_cost_nothing(tmp_path):
    def sending(head, body=b""):
        connection = socket.create_connection(("127.0.0.1", int(stack.url.rpartition(":")[2])), timeout=60)
        connection.sendall(
            f"{head} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {2 * len(body)}\r\n\r\n".encode() + body
        )
        return connection

    def readings():
        return redis.info("commandstats")["cmdstat_hget"]["calls"]

    settings = {"upload_idle_seconds": 1, "validate_bytes": 1000, "root_path": "/solver"}
    with (tmp_path / "log").open("w") as log, running_stack(tmp_path, 0, stderr=log, **settings) as stack:
        redis, job = (
            Redis.from_url(running_url(tmp_path)),
            stack.http.post("/v1/jobs", content=FEED_MIX).headers["location"],
        )
        assert job.startswith("/solver/v1/jobs/")
        before, waiters = readings(), [sending(f"GET {job}?wait=600") for _ in range(5)]
        eventually(lambda: readings() >= before + 5)
        for connection in [*waiters, sending("POST /v1/jobs", b"*" * 2**21)]:
            connection.close()
        counts = []
        for _ in range(5):
            with sending("POST /v1/jobs", b"*" * 2**21) as stalled:
                assert b" 408 " in stalled.recv(100)
            counts.append(readings())
        assert counts[2] == counts[4] and not list((tmp_path / "files").glob("*/*"))
    assert "Traceback" not in (tmp_path / "log").read_text()
