"""The stack as separate processes: by the compose file's own commands, and on hosts of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import yaml

from pivotry import Client
from tests.long_model import market_split
from tests.paths import ROOT
from tests.stack import PIVOTRY, children_of, eventually, free_port, running

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")


def test_the_compose_files_commands_bring_the_stack_up(tmp_path):
    text = re.sub(r"\$\{REDIS_PASSWORD[^}]*\}", "secret", (ROOT / "docker-compose.yml").read_text())
    port = free_port()
    for old, new in (("@redis:", "@127.0.0.1:"), ("6379", free_port()), ("8470", port), (": /spill", f": {tmp_path}")):
        text = text.replace(old, str(new))
    text = text.replace("file:///data", tmp_path.as_uri())
    services, path = yaml.safe_load(text)["services"], f"{Path(sys.executable).parent}:{os.environ['PATH']}"

    def inside(name):
        return {"env": os.environ | {"PATH": path, "no_proxy": "*"} | services[name]["environment"], "cwd": tmp_path}

    def start(name):
        cleanup.enter_context(running(services[name]["command"], stdout=subprocess.DEVNULL, **inside(name)))
        probe = services[name]["healthcheck"]["test"][1:]
        eventually(lambda: subprocess.run(probe, capture_output=True, **inside(name)).returncode == 0)

    with ExitStack() as cleanup:
        start("redis")
        token = subprocess.check_output(["pivotry", "keys", "create", "team"], text=True, **inside("api"))
        start("api")
        start("worker")
        assert Client(f"127.0.0.1:{port}", token=token).solve(ROOT / "examples" / "feed_mix.mps").status == "optimal"


def ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


@contextmanager
def hosts(names):
    """Namespaces with a link from the first to each other, and to nothing else."""
    with ExitStack() as cleanup:
        for number, name in enumerate(names):
            try:
                ip(f"netns add {name}")
            except (OSError, subprocess.CalledProcessError):
                pytest.skip("cannot make network namespaces")
            cleanup.callback(ip, f"netns delete {name}")
            ip(f"-n {name} link set lo up")
            if number:
                ip(f"-n {names[0]} link add to{number} type veth peer name uplink netns {name}")
                for host, link, end in ((names[0], f"to{number}", 1), (name, "uplink", 2)):
                    ip(f"-n {host} address add 10.77.{number}.{end}/24 dev {link}")
                    ip(f"-n {host} link set {link} up")
        yield [["ip", "netns", "exec", name] for name in names]


@pytest.mark.long
def test_a_worker_that_is_cut_off_loses_its_job_and_its_return_changes_nothing(tmp_path):
    names = [f"pivotry-{os.getpid()}-{role}" for role in ("store", "api", "first", "second")]
    (tmp_path / "model.mps").write_bytes(market_split())
    with hosts(names) as on, ExitStack() as cleanup:

        def start(number, *words):
            settings = {"PIVOTRY_REDIS_URL": f"redis://10.77.{number}.1:6379", "PIVOTRY_LEASE_SECONDS": "3"}
            return cleanup.enter_context(running([*on[number], *PIVOTRY, *words], env=os.environ | settings))

        def ask(path, *words):
            command = [*on[1], "curl", "-s", "--noproxy", "*", f"http://127.0.0.1:8470{path}", *words]
            return subprocess.run(command, capture_output=True, text=True).stdout

        store = ["redis-server", "--protected-mode", "no", "--save", "", "--dir", tmp_path]
        redis = cleanup.enter_context(running([*on[0], *store], stdout=subprocess.PIPE, text=True))
        next(line for line in redis.stdout if "Ready to accept" in line)
        start(1, "serve", "--workers", "0")
        first = start(2, "worker")
        eventually(lambda: '"workers":1' in ask("/readyz"))
        job = "/v1/jobs/" + json.loads(ask("/v1/jobs", "--data-binary", f"@{tmp_path}/model.mps"))["id"]
        before = eventually(lambda: (state := json.loads(ask(job)))["progress"] and state)
        start(3, "worker")
        ip(f"-n {names[0]} link set to2 down")
        eventually(lambda: json.loads(ask(job))["attempt"] == 2)
        ask(f"{job}/interrupt", "-X", "POST")
        ended, events = ask(f"{job}?wait=60"), ask(f"{job}/events")
        assert (json.loads(ended)["state"], json.loads(ended)["worker"] != before["worker"]) == ("finished", True)
        assert children_of(first.pid)
        ip(f"-n {names[0]} link set to2 up")
        eventually(lambda: not children_of(first.pid) and '"workers":2' in ask("/readyz"))
        assert (ask(f"{job}?wait=1"), ask(f"{job}/events")) == (ended, events)
