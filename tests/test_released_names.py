"""Programs written against the release keep working.

released_names.json has the release's public names by module, with the parameters of those that can be called:
`:` marks one that is keyword-only, and `=` one that has a default.
"""

import importlib
import inspect
import json
import pickle
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

import pivotry_engine
from pivotry_engine.moved import MOVED

RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())
MARKS = {
    inspect.Parameter.KEYWORD_ONLY: ":",
    inspect.Parameter.VAR_POSITIONAL: "*",
    inspect.Parameter.VAR_KEYWORD: "**",
}


def broken_calls(released, function):
    """The parameters for which a call that the release took would now fail, or mean something else."""
    now = {
        MARKS.get(each.kind, "") + each.name: each.default is not each.empty
        for each in inspect.signature(function).parameters.values()
    }
    then = {word.rstrip("="): word.endswith("=") for word in released.split()}
    in_order = [name for name in then if name[0] != ":"]
    return [
        *(name for name, other in zip(in_order, [*now, *[""] * len(in_order)], strict=False) if name != other),
        *(name for name in then if name not in now and name.lstrip(":") not in now),
        *(name for name, has_default in now.items() if not has_default and then.get(name, name[0] != "*")),
    ]


@pytest.mark.parametrize("path", RELEASED)
def test_each_released_name_is_there_with_its_parameters(path):
    module = importlib.import_module(path)
    for name, parameters in RELEASED[path].items():
        found = attrgetter(name)(module)
        assert parameters is None or broken_calls(parameters, found) == [], name


@pytest.mark.parametrize(
    "changed", [lambda b, a=0: 0, lambda a: 0, lambda a, b: 0, lambda a, b=0, *, c: 0, lambda a, *, b=0: 0]
)
def test_a_changed_signature_is_noticed(changed):
    assert broken_calls("a b=", changed) and not broken_calls("a b=", lambda a, b=0, c=0: 0)


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_module_itself(old):
    new = importlib.import_module(f"pivotry_engine.{MOVED[old]}")
    assert importlib.import_module(f"pivotry_engine.{old}") is getattr(pivotry_engine, old) is new
    assert (new.__spec__.name, f"pivotry_engine.{old}" in RELEASED) == (new.__name__, True)


def test_a_pickle_names_its_class_by_the_old_path():
    assert pickle.loads(b"cpivotry_engine.result\nResult\n.") is pivotry_engine.Result


def test_no_old_path_is_loaded_unasked_and_a_wrong_one_still_fails():
    code = "import sys, pivotry_engine; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pivotry_engine.pipeline" in loaded and not {f"pivotry_engine.{old}" for old in MOVED} & set(loaded)
    assert not hasattr(pivotry_engine, "nothing")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pivotry_engine.nothing")
