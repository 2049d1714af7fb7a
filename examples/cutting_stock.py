"""Cutting stock by column generation (Gilmore and Gomory, 1961), with the data of the AMPL book's example.

Start a server with `make serve`. The master problem is sent once. Each new pattern is a revision, which adds a column
and starts from the last basis.
"""

from typing import Any

from pivotry import Client

ROLL_WIDTH = 110
ORDERS = {20: 48, 45: 35, 50: 24, 55: 10, 75: 8}


def first_master() -> dict[str, Any]:
    """How many rolls to cut by each pattern. At first there is one for each width, which cuts nothing else."""
    names = {width: f"only{width}" for width in ORDERS}
    return {
        "variables": {name: {} for name in names.values()},
        "objective": {"terms": dict.fromkeys(names.values(), 1)},
        "constraints": {
            str(width): {"terms": {names[width]: ROLL_WIDTH // width}, "lower": ordered}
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
    client = Client()
    job = client.submit(first_master(), wait=30)
    while True:
        relaxed = client.result(job)
        count = len(relaxed.values)
        print(f"{count} patterns: {relaxed.objective:g} rolls, {relaxed.document['iterations']} iterations")
        best = client.solve(knapsack(relaxed.duals))
        if best.objective < 1 + 1e-6:
            break
        column = {"cost": 1, "terms": best.values}
        job = client.revise(job, {"add": {"variables": {f"pattern{count}": column}}}, wait=30)
    whole = client.revise(job, {"variables": {name: {"type": "integer"} for name in relaxed.values}})
    print(f"In whole rolls: {client.result(whole).objective:g}")


if __name__ == "__main__":
    main()
