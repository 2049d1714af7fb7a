"""`pivotry jobs`: the jobs on a server."""

import json
import sys
from argparse import Namespace
from itertools import islice

from pivotry import Client, Job, PivotryError
from pivotry.terminal.display import printable


def manage_jobs(given: Namespace) -> int:
    try:
        _act(Client(given.server), given)
    except PivotryError as error:
        print(printable(f"pivotry: {error}"), file=sys.stderr)
        return 1
    return 0


def _act(client: Client, given: Namespace) -> None:
    if given.action == "list":
        for job in islice(client.jobs(given.state), max(given.limit, 0)):
            print(_line(job))
    elif given.action == "logs" and given.follow:
        for event in client.stream(given.id):
            if event.kind == "log":
                print(printable(event.data["line"]), flush=True)
    elif given.action == "logs":
        for line in client.log(given.id).splitlines():
            print(printable(line))
    elif given.action == "result":
        print(json.dumps(client.result(given.id).document))
    else:
        print(_line((client.interrupt if given.action == "interrupt" else client.cancel)(given.id)))


def _line(job: Job) -> str:
    return printable(f"{job.id}  {job.submitted_at[:19]}  {job.state:9}  {job.status or '':15}  {job.name}")
