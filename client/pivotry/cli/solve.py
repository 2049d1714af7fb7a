"""`pivotry solve`: each file in turn, in this process or on a server."""

import dataclasses
import json
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from pivotry import Client, PivotryError, RefusedError
from pivotry.cli.display import Display, printable
from pivotry.cli.summary import summary

SOLVED, FAILED, REFUSED = 0, 1, 2


class Interruption:
    """The first Ctrl-C stops the solve and keeps its point; the second leaves at once."""

    def __init__(self) -> None:
        self.requested = False

    @contextmanager
    def calling(self, stop: Callable[[], object]) -> Iterator[None]:
        def on_signal(*_: object) -> None:
            self.requested = True
            signal.signal(signal.SIGINT, signal.default_int_handler)
            stop()

        before = signal.signal(signal.SIGINT, on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)


def solve_files(words: list[str], server: str | None, as_json: bool) -> int:
    """The exit code is that of the worst ending: a failure, then a refusal."""
    files, directives = split_words(words)
    interruption = Interruption()
    codes = []
    for path in files:
        if len(files) > 1 and not as_json:
            print(f"== {printable(path)}")
        codes.append(_solve_file(path, directives, server, as_json, interruption))
        if interruption.requested:
            break
    return FAILED if FAILED in codes else max(codes)


def split_words(words: list[str]) -> tuple[list[str], str]:
    """The first word is a file, and so is any that exists or is spelt like a path. The rest are directives."""
    files = words[:1]
    directives: list[str] = []
    for word in words[1:]:
        like_a_path = "=" not in word and ("/" in word or os.path.splitext(word)[1][1:].isalpha())
        (files if like_a_path or os.path.isfile(word) else directives).append(word)
    return files, " ".join(directives)


def _solve_file(path: str, directives: str, server: str | None, as_json: bool, interruption: Interruption) -> int:
    try:
        with Display(sys.stderr if as_json else sys.stdout) as display:
            if server:
                document = _solve_remotely(Client(server), path, directives, display, interruption)
            else:
                document = _solve_locally(path, directives, display, interruption)
    except PivotryError as error:
        print(printable(f"pivotry: {path}: {error}"), file=sys.stderr)
        return REFUSED if isinstance(error, RefusedError) else FAILED
    print(json.dumps(document) if as_json else summary(document), flush=True)
    return FAILED if document["status"] == "failure" else SOLVED


def _solve_locally(path: str, directives: str, display: Display, interruption: Interruption) -> dict[str, Any]:
    from pivotry_engine import ModelError, Monitor, OptionError, parse_options, read_model, solve

    monitor = Monitor(display.log, lambda progress: display.progress(dataclasses.asdict(progress)))
    try:
        options = parse_options(directives)
        model = read_model(path)
        with interruption.calling(monitor.request_stop):
            return solve(model, options, monitor).to_dict()
    except (ModelError, OptionError) as error:
        raise RefusedError({"detail": str(error)}) from error


def _solve_remotely(
    client: Client, path: str, directives: str, display: Display, interruption: Interruption
) -> dict[str, Any]:
    try:
        job = client.submit(path, directives)
    except OSError as error:
        raise RefusedError({"detail": f"cannot read the file: {error.strerror}"}) from error
    with interruption.calling(lambda: client.interrupt(job)):
        for event in client.stream(job):
            if event.kind == "log":
                display.log(event.data["line"])
            elif event.kind == "progress":
                display.progress(event.data)
    return client.result(job).document
