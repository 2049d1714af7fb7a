"""Cutting stock by column generation (Gilmore and Gomory, 1961), with the data of the AMPL book's example.

Start a server with `make serve`. Each master problem starts from the basis of the one before.
"""

from typing import Any

from pivotry import Client

ROLL_WIDTH = 110
ORDERS = {20: 48, 45: 35, 50: 24, 55: 10, 75: 8}
Pattern = dict[int, int]


def master(patterns: list[Pattern], kind: str) -> dict[str, Any]:
    """How many rolls to cut by each pattern."""
    names = [f"pattern{number}" for number in range(len(patterns))]
    return {
        "variables": {name: {"type": kind} for name in names},
        "objective": {"terms": dict.fromkeys(names, 1)},
        "constraints": {
            str(width): {
                "terms": {name: pattern.get(width, 0) for name, pattern in zip(names, patterns, strict=True)},
                "lower": ordered,
            }
            for width, ordered in ORDERS.items()
        },
    }


def knapsack(prices: dict[str, Any]) -> dict[str, Any]:
    """The pattern that is worth most at these prices."""
    return {
        "variables": {width: {"type": "integer"} for width in prices},
        "objective": {"sense": "maximize", "terms": prices},
        "constraints": {"roll": {"terms": {width: int(width) for width in prices}, "upper": ROLL_WIDTH}},
    }


def main() -> None:
    client, start = Client(), ""
    patterns = [{width: ROLL_WIDTH // width} for width in ORDERS]
    while True:
        job = client.submit(master(patterns, "continuous"), start, wait=30)
        relaxed, start = client.result(job), f"startjob={job.id}"
        print(f"{len(patterns)} patterns: {relaxed.objective:g} rolls, {relaxed.document['iterations']} iterations")
        best = client.solve(knapsack(relaxed.duals))
        if best.objective < 1 + 1e-6:
            break
        patterns.append({int(width): round(count) for width, count in best.values.items()})
    print(f"In whole rolls: {client.solve(master(patterns, 'integer'), start).objective:g}")


if __name__ == "__main__":
    main()
