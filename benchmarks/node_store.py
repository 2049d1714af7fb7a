"""A tree that spills beside one that stays in memory: python -m benchmarks.node_store [NODES]."""

import multiprocessing
import re
import sys
from pathlib import Path

from benchmarks.corpus import CORPUS
from pivotry_engine import Monitor, read_model, solve


def resident_megabytes() -> float:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def search(directives: str) -> str:
    lines, resident = [], []
    monitor = Monitor(lines.append, lambda progress: progress.nodes and resident.append(resident_megabytes()))
    result = solve(read_model(CORPUS / "mip" / "markshare1.mps.gz"), directives, monitor)
    spilled = next((line for line in lines if "spilled" in line), "nothing was spilled")
    rate = result.nodes / result.seconds["solve"]
    return f"{directives}: {rate:.0f} nodes a second; resident {resident[0]:.0f} to {max(resident):.0f} MB; {spilled}"


def main() -> None:
    nodes = sys.argv[1] if len(sys.argv) > 1 else 3_000_000
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for directives in ("node_memory=8", "bb_file=0"):
            print(pool.apply(search, (f"maxnodes={nodes} {directives}",)))


if __name__ == "__main__":
    main()
