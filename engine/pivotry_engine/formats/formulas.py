"""Formulas such as `sqrt((x-10)^2 + y^2)`, parsed into an expression graph and never executed.

Operators wait on a stack of their own (Dijkstra's shunting yard), so that any depth is safe.
"""

import math
import re
from collections.abc import Mapping

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.nl.graph_builder import GraphBuilder
from pivotry_engine.model import operators as op

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<call>[A-Za-z]\w*)\s*\("
    r"|(?P<name>[^\W\d][\w.]*(?:\[[^\]]*\])*)|`(?P<quoted>[^`]+)`|(?P<sign>\*\*|[<>=!]=|\S))"
)
_FUNCTIONS = {
    "min": 11,
    "max": 12,
    "floor": 13,
    "ceil": 14,
    "abs": 15,
    "if": 35,
    "tanh": 37,
    "tan": 38,
    "sqrt": 39,
    "sinh": 40,
    "sin": 41,
    "log10": 42,
    "log": 43,
    "exp": 44,
    "cosh": 45,
    "cos": 46,
    "atanh": 47,
    "atan2": 48,
    "atan": 49,
    "asinh": 50,
    "asin": 51,
    "acosh": 52,
    "acos": 53,
}
_BINARY = {
    "<": (1, 22),
    "<=": (1, 23),
    "==": (1, 24),
    ">=": (1, 28),
    ">": (1, 29),
    "!=": (1, 30),
    "+": (2, op.PLUS),
    "-": (2, op.MINUS),
    "*": (3, op.TIMES),
    "/": (3, op.DIVIDE),
    "^": (5, op.POWER),
    "**": (5, op.POWER),
}
"""Precedence and operator."""
_NEGATION, _OPEN, _BRACKET = 4, 0, -1


def parse_formula(text: str, columns: Mapping[str, int], builder: GraphBuilder, path: str) -> int:
    """The root. Raises ModelError with the `path` and the place in the formula."""
    nodes: list[int] = []
    waiting: list[tuple[int, int, int]] = []  # precedence, operator, and how many nodes were there before its operands
    wants_operand, place = True, 0

    def refuse(cause: str) -> ModelError:
        return ModelError(f"{path}: {cause} at character {place + 1} of the formula")

    def reduce(least: int) -> None:
        while waiting and waiting[-1][0] >= least:
            _, operator, first = waiting.pop()
            nodes[first:] = [builder.add(operator, nodes[first:], 0.0)]

    for token in _TOKEN.finditer(text):
        kind = token.lastgroup or ""
        word, place = token[kind], token.start(kind)
        if wants_operand:
            if kind == "number" and math.isfinite(float(word)):
                nodes.append(builder.add(op.NUMBER, [], float(word)))
            elif kind in ("name", "quoted") and (word in columns or word == "pi"):
                nodes.append(
                    builder.variable(columns[word]) if word in columns else builder.add(op.NUMBER, [], math.pi)
                )
            elif word == "(" or (kind == "call" and word in _FUNCTIONS):
                waiting.append((_OPEN, _FUNCTIONS.get(word, _BRACKET), len(nodes)))
            elif word == "-":
                waiting.append((_NEGATION, op.NEGATE, len(nodes)))
            elif word != "+":
                raise refuse(
                    {"call": "unknown function", "sign": "unexpected", "number": "too large a number"}.get(
                        kind, "unknown variable"
                    )
                    + f" {word[:60]!r}"
                )
            wants_operand = kind in ("call", "sign")
        elif kind == "sign" and word in _BINARY:
            precedence, operator = _BINARY[word]
            reduce(precedence + (operator == op.POWER))
            waiting.append((precedence, operator, len(nodes) - 1))
            wants_operand = True
        elif kind == "sign" and word in ",)":
            reduce(_OPEN + 1)
            if not waiting:
                raise refuse(f"unexpected {word!r}")
            if not (wants_operand := word == ","):
                _, operator, first = waiting.pop()
                if (count := op.OPERAND_COUNTS.get(operator, 1)) not in (op.LISTED, len(nodes) - first):
                    raise refuse(f"there must be {count} in these brackets, not {len(nodes) - first},")
                if operator != _BRACKET:
                    nodes[first:] = [builder.add(operator, nodes[first:], 0.0)]
        else:
            raise refuse(f"an operator is missing before {word[:60]!r}")
    place = len(text.rstrip())
    if wants_operand:
        raise refuse("a term is missing")
    reduce(_OPEN + 1)
    if waiting:
        raise refuse("a bracket is not closed")
    return nodes[0]
