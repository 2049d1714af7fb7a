"""A result document in a few lines, for people."""

from collections.abc import Mapping
from typing import Any

from pivotry.terminal.display import printable

ROWS_SHOWN = 12


def summary(document: Mapping[str, Any]) -> str:
    lines = ["", f"Status     {document['status']}"]
    if document["objective"] is not None:
        lines.append(f"Objective  {document['objective']:.12g}")
    seconds = document["seconds"]["solve"]
    lines.append(f"Work       {document['iterations']:,} iterations of {document['algorithm']} in {seconds:.3f} s")
    checked = [f"{name.replace('_', ' ')} {size:.1e}" for name, size in document["check"].items() if size is not None]
    if checked:
        lines.append(f"Check      {', '.join(checked)}")
    lines += [f"Warning    {printable(warning)}" for warning in document["warnings"]]
    if document["status"] not in ("infeasible", "unbounded", "failure"):
        lines += _table("Variable", document["variables"], "value", "reduced_cost")
        lines += _table("Constraint", document["constraints"], "activity", "dual")
    return "\n".join(lines)


def _table(heading: str, table: Mapping[str, Any], level: str, price: str) -> list[str]:
    names = [printable(name) for name in table["name"][:ROWS_SHOWN]]
    if not names or not table[level]:
        return []
    width = max(map(len, [heading, *names]))
    lines = ["", f"{heading:<{width}} {level:>16} {price.replace('_', ' '):>16}"]
    for k, name in enumerate(names):
        figures = (table[column][k] if table[column] else None for column in (level, price))
        lines.append(f"{name:<{width}}" + "".join(f" {'-' if x is None else format(x, '.9g'):>16}" for x in figures))
    if hidden := len(table["name"]) - len(names):
        lines.append(f"and {hidden:,} more: --json prints them all")
    return lines
