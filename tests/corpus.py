"""The public test sets, which live outside the project. Tests that need them skip when they are absent."""

import csv
import os
from pathlib import Path

import pytest

CORPUS = Path(os.environ.get("PIVOTRY_CORPUS") or Path(__file__).parents[2] / "shared" / "corpus")


def cases(suite, keep=lambda row: True):
    """A pytest parameter for each row of the suite's reference.csv, with the file's `path` added."""
    reference = CORPUS / suite / "reference.csv"
    if not reference.exists():
        return [pytest.param(None, marks=pytest.mark.skip(reason=f"no corpus/{suite}: set PIVOTRY_CORPUS"))]
    with reference.open(newline="") as file:
        rows = [row | {"path": CORPUS / suite / row["file"]} for row in csv.DictReader(file)]
    return [pytest.param(row, id=row["name"]) for row in rows if keep(row)]


def assert_right(document, case):
    assert document["status"] == case["status"], document["message"]
    if case["status"] == "optimal":
        reference = float(case["objective"])
        assert abs(document["objective"] - reference) <= 1e-6 * (1 + abs(reference))
