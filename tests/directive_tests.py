"""Which tests set each directive, and a proof that they show its effect: python -m tests.directive_tests [NAME ...].

The proof makes the engine ignore one directive at a time, and expects one of its tests to fail. All of them take
a quarter of an hour.
"""

import ast
import os
import signal
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from pivotry_engine import Options
from pivotry_engine.options import catalogue
from pivotry_engine.options.analysis import BARE_MEANS_ONE
from pivotry_engine.options.general import SYNONYMS

ACT_IN_ANOTHER_PROCESS = {"stderr", "startjob"}
LONGEST_TEST = 60
"""Seconds. A test that runs on without its limit has failed too."""


@cache
def tests_by_directive():
    """A table at the top of a file counts for the whole file. Random mixes and tests of the syntax show no effect."""
    flags, found = {entry.name for entry in catalogue() if entry.type == "flag"}, defaultdict(dict)
    for file in sorted(Path(__file__).parent.rglob("test_*.py")):
        for part in [] if file.name == "test_options.py" else ast.parse(file.read_text()).body:
            name = getattr(part, "name", "")
            if "random" not in file.name + name:
                for word in _words_in(part):
                    if "=" in word or word in flags or word in BARE_MEANS_ONE:
                        found[word.partition("=")[0]][f"{file}::{name}" if name.startswith("test_") else str(file)] = 1
    return {name: list(tests) for name, tests in found.items()}


def _words_in(part):
    texts = (node.value for node in ast.walk(part) if isinstance(node, ast.Constant) and isinstance(node.value, str))
    return [word for text in texts for word in text.lower().split()]


def fails_without(name, test):
    if os.fork() == 0:
        parse = Options._from_settings
        Options._from_settings = lambda settings: parse(pair for pair in settings if pair[0].lower() != name)
        os.environ["PIVOTRY_CORPUS"] = str(Path(__file__).with_name("no_corpus"))
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        signal.alarm(LONGEST_TEST)
        os._exit(pytest.main(["-xq", "--tb=no", "-p", "no:cacheprovider", "-k", "not random", test]))
    return os.waitstatus_to_exitcode(os.wait()[1]) in (pytest.ExitCode.TESTS_FAILED, -signal.SIGALRM)


def main(names):
    idle = []
    for name in names or sorted({entry.name for entry in catalogue()} - ACT_IN_ANOTHER_PROCESS - SYNONYMS.keys()):
        quickest_first = sorted(
            tests_by_directive().get(name, []), key=lambda test: ("engine" not in test, "::" not in test)
        )
        if not any(fails_without(name, test) for test in quickest_first):
            idle.append(name)
            print(f"no test fails without {name}", flush=True)
    return bool(idle)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
