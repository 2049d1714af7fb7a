"""AMPL's .sol file in its text form, which AMPL and its Solver Library also read for a binary .nl."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from pivotry import __version__

_TABLES = {
    "sstatus": {
        "none": "no status assigned",
        "bas": "basic",
        "sup": "superbasic",
        "low": "nonbasic at the lower bound",
        "upp": "nonbasic at the upper bound",
        "equ": "nonbasic at equal bounds",
        "btw": "nonbasic between bounds",
    },
    "iis": {"non": "not in the iis", "low": "at lower bound", "fix": "fixed", "upp": "at upper bound"},
}
_REAL = 4


@dataclass(frozen=True)
class Stub:
    """What a .sol file must echo of its .nl file."""

    options: Sequence[int]
    vbtol: float | None
    variables: int
    constraints: int

    @classmethod
    def from_header(cls, data: bytes) -> Self:
        """Raises ValueError unless the data starts as an .nl file does."""
        first, second, *_ = (line.partition(b"#")[0] for line in data[:4096].split(b"\n"))
        if not first.startswith((b"g", b"b")):
            raise ValueError("not an .nl file")
        count, *rest = first[1:].split() or [b"0"]
        options = [int(word) for word in rest[: int(count)]]
        variables, constraints = map(int, second.split()[:2])
        vbtol = float(b"".join(rest[len(options) :][:1]) or 0) if options[1:2] == [3] else None
        return cls(options, vbtol, variables, constraints)


def solve_message(document: Mapping[str, Any]) -> list[str]:
    lines = [f"Pivotry {__version__}: {document['message']}"]
    if "iterations" in document:
        lines.append(f"{document['iterations']} {document['algorithm'].replace('_', ' ')} iterations")
    if document.get("algorithm") == "branch_and_bound":
        lines[-1] = f"{document['iterations']} simplex iterations; {document['nodes']} branch-and-bound nodes"
    lines += [f"Warning: {warning}" for warning in document.get("warnings", ())]
    # A blank line would end the message, and some readers stop at a line that says Options.
    return [" ".join(line.split()) for line in lines]


def write_sol(stub: Stub, document: Mapping[str, Any], objno: int = 1) -> str:
    """`document` is a result, or just a `message` and a `solve_result_num`. `objno` counts from 1."""
    tables = [document.get(kind, {}) for kind in ("variables", "constraints")]
    columns: list[list[Any]] = [tables[0].get("value", []), tables[1].get("dual", [])]
    values, duals = ([] if None in column else column for column in columns)
    lines: list[Any] = [*solve_message(document), ""]
    if stub.options:
        # With vbtol the count is two too high, and vbtol follows the sizes.
        lines += ["Options", len(stub.options) + (0 if stub.vbtol is None else 2), *stub.options]
        lines += [stub.constraints, len(duals), stub.variables, len(values)]
        lines += [] if stub.vbtol is None else [stub.vbtol]
    elif not (values and len(duals) == stub.constraints):
        # Without options there are no sizes, so a reader expects every number.
        values, duals = values or [0] * stub.variables, [0] * stub.constraints
    lines += [*duals, *values, f"objno {objno - 1} {document['solve_result_num']}"]
    for kind, table in enumerate(tables):
        for name, entries in table.get("suffixes", {}).items():
            lines += _suffix(kind, name, entries)
    return "".join(f"{line}\n" for line in lines)


def _suffix(kind: int, name: str, entries: Sequence[Any]) -> Iterator[str]:
    words = _TABLES.get(name, {})
    numbers = {word: number for number, word in enumerate(words)}
    table = [f"{number}\t{word}\t{words[word]}" for word, number in numbers.items()]
    if name == "sstatus":
        table = []  # AMPL has this table built in, and Pyomo cannot pass over one that it did not ask for
    nonzero = [f"{at} {value}" for at, entry in enumerate(entries) if (value := numbers.get(entry, entry))]
    table_length = sum(len(line) + 1 for line in table)
    yield f"suffix {kind if words else kind | _REAL} {len(nonzero)} {len(name) + 1} {table_length} {len(table)}"
    yield from (name, *table, *nonzero)
