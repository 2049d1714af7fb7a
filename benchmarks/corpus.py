"""Where the public test sets are, and what they list."""

import csv
import os
from pathlib import Path

CORPUS = Path(os.environ.get("PIVOTRY_CORPUS") or Path(__file__).parents[2] / "shared" / "corpus")


def read_suite(suite: str) -> list[dict[str, str]]:
    """The rows of the suite's reference.csv, each with its file's `path` added."""
    with (CORPUS / suite / "reference.csv").open(newline="") as file:
        return [row | {"path": str(CORPUS / suite / row["file"])} for row in csv.DictReader(file)]
