"""Time and peak memory on a generated network of two million arcs: python -m benchmarks.large_network."""

import multiprocessing
import tempfile

import numpy as np

from benchmarks.solvers import run_lemon, run_pivotry


def dimacs_text(nodes: int, arcs: int) -> bytes:
    """Random arcs, and a dear ring that makes every supply deliverable."""
    rng = np.random.default_rng(0)
    tail = np.append(np.arange(nodes), rng.integers(nodes, size=arcs - nodes))
    head = (tail + np.append(np.ones(nodes, int), rng.integers(1, nodes, arcs - nodes))) % nodes
    capacity, cost = rng.integers(1, 1000, arcs), rng.integers(1, 10_000, arcs)
    capacity[:nodes], cost[:nodes] = 1000 * nodes, 10_000
    terminals = rng.choice(nodes, 2 * int(nodes**0.5), replace=False)
    lines = [f"p min {nodes} {arcs}", *(f"n {node + 1} {1000 * (-1) ** k}" for k, node in enumerate(terminals))]
    lines += map("a {} {} 0 {} {}".format, *(field.tolist() for field in (tail + 1, head + 1, capacity, cost)))
    return "\n".join(lines).encode()


def main() -> None:
    with (
        tempfile.NamedTemporaryFile() as file,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        file.write(dimacs_text(100_000, 2_000_000))
        file.flush()
        for name, solver in (("Pivotry", run_pivotry), ("LEMON", run_lemon)):
            run = pool.apply(solver, (file.name, "", 600.0))
            print(f"{name}: {run.status} in {run.seconds:.2f} s, peak {run.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
