"""How reading scales: python -m benchmarks.reading.

The small model has the size of pds-40, and the large ten times it.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

ROWS, COLUMNS = 66_844, 212_859
_READ = """
import sys
from pivotry_engine import read_model
def peak(): return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
before, model = peak(), read_model(sys.argv[1])
print(model.read_seconds, (peak() - before) / 1024)
"""


def lines(format: str, rows: int, columns: int) -> Iterator[str]:
    """A network: each column leaves one row and enters another."""
    tails = np.random.default_rng(0).permutation(columns) % rows
    heads = (tails + np.random.default_rng(1).integers(1, rows, columns)) % rows
    arcs = list(enumerate(zip(tails.tolist(), heads.tolist(), strict=True)))
    by_row: list[list[tuple[int, int]]] = [[] for _ in range(rows)]
    for j, (tail, head) in arcs:
        by_row[tail].append((j, 1))
        by_row[head].append((j, -1))
    if format == "mps":
        yield from ("ROWS", " N cost", *(f" E r{i}" for i in range(rows)), "COLUMNS")
        yield from (f" x{j} cost 3 r{tail} 1\n x{j} r{head} -1" for j, (tail, head) in arcs)
        yield "ENDATA"
    elif format == "lp":
        yield from ("min", *(f" + 3 x{j}" for j in range(columns)), "st")
        yield from (f" r{i}: {' '.join(f'{a:+} x{j}' for j, a in terms)} = 0" for i, terms in enumerate(by_row))
        yield "end"
    elif format == "dimacs":
        yield from (f"p min {rows} {columns}", *(f"a {tail + 1} {head + 1} 0 9 3" for _, (tail, head) in arcs))
    elif format == "json":
        yield f'{{"variables": {{"lower": {[0] * columns}}}, "objective": {{"linear": {[3] * columns}}},'
        yield f'"constraints": {{"lower": {[0] * rows}, "upper": {[0] * rows}}}, "matrix": {{'
        yield f'"row": {[*tails.tolist(), *heads.tolist()]}, "column": {[*range(columns)] * 2},'
        yield f'"value": {[1] * columns + [-1] * columns}}}}}'
    else:
        yield f"g3 1 1 0\n{columns} {rows} 1 0 {rows}\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n{2 * columns} {columns}"
        yield from ("0 0\n0 0 0 0 0\nO0 0\nn0\nr", *["4 0"] * rows, "b", *["2 0"] * columns)
        for i, terms in enumerate(by_row):
            yield from (f"C{i}\nn0\nJ{i} {len(terms)}", *(f"{j} {a}" for j, a in terms))
        yield from (f"G0 {columns}", *(f"{j} 3" for j in range(columns)))


def measure(format: str, scale: int) -> np.ndarray:
    """Seconds and megabytes, the least of three runs."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model")).write_text("\n".join(lines(format, scale * ROWS, scale * COLUMNS)) + "\n")
        runs = [subprocess.check_output([sys.executable, "-c", _READ, path]).split() for _ in range(3)]
    return np.array(runs, float).min(axis=0)


if __name__ == "__main__":
    for kind in sys.argv[1:] or ("mps", "lp", "json", "nl", "dimacs"):
        small, large = measure(kind, 1), measure(kind, 10)
        print(
            "{}: {:.2f} s and {:.0f} MB; ten times the size takes {:.1f} and {:.1f} times that".format(
                kind, *small, *large / small
            ),
            flush=True,
        )
