"""Small mixed-integer programs in rational numbers, and their exact optima. Other solvers err on some of these."""

import json
import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

from pivotry_engine import parse_model

INF = math.inf


def exact(number):
    """A float stands for the decimal that it prints as."""
    return number if abs(number) == INF or isinstance(number, Fraction) else Fraction(str(number))


@dataclass(frozen=True)
class Column:
    cost: Fraction
    lower: Fraction | float
    upper: Fraction | float
    kind: str


@dataclass(frozen=True)
class Row:
    terms: dict
    lower: Fraction | float
    upper: Fraction | float


@dataclass
class Program:
    """It is minimised; with a `sense` of -1, it is written as the maximum of its negative."""

    columns: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    sets: list = field(default_factory=list)
    constant: Fraction = Fraction(0)
    sense: int = 1

    def column(self, cost=0, lower=0, upper=INF, kind="continuous"):
        self.columns.append(Column(exact(cost), exact(lower), exact(upper), kind))
        return len(self.columns) - 1

    def integer(self, cost=0, lower=0, upper=1):
        return self.column(cost, lower, upper, "integer")

    def row(self, terms, lower=-INF, upper=INF):
        self.rows.append(Row({int(j): exact(a) for j, a in dict(terms).items() if a}, exact(lower), exact(upper)))

    def equation(self, terms, right):
        self.row(terms, right, right)

    def model(self):
        def bounds(line):
            return {
                side: float(end) if abs(end) < INF else None
                for side, end in (("lower", line.lower), ("upper", line.upper))
            }

        def terms(pairs):
            return {"terms": {f"x{j}": float(a) for j, a in pairs if a}}

        goal = {"sense": "minimize" if self.sense > 0 else "maximize", "constant": float(self.sense * self.constant)}
        document = {
            "variables": {f"x{j}": bounds(each) | {"type": each.kind} for j, each in enumerate(self.columns)},
            "objective": goal | terms(enumerate(self.sense * each.cost for each in self.columns)),
            "constraints": {f"r{i}": bounds(each) | terms(each.terms.items()) for i, each in enumerate(self.rows)},
            "sos": {
                f"s{k}": {"type": order, "weights": {f"x{j}": place + 1 for place, j in enumerate(members)}}
                for k, (order, members) in enumerate(self.sets)
            },
        }
        return parse_model(json.dumps(document).encode())

    def objective(self, point):
        return self.constant + sum(each.cost * value for each, value in zip(self.columns, point, strict=True))

    def branches(self, point, columns):
        """The two lists of columns that shut out the first discrete condition that the point breaks; or none."""

        def within(changes):
            return [
                replace(each, lower=max(each.lower, changes[j][0]), upper=min(each.upper, changes[j][1]))
                if j in changes
                else each
                for j, each in enumerate(columns)
            ]

        for j, (own, value) in enumerate(zip(self.columns, point, strict=True)):
            if own.kind.startswith("semi") and 0 < value < own.lower:
                return [within({j: (0, 0)}), within({j: (own.lower, INF)})]
            if own.kind.endswith("integer") and value.denominator > 1:
                return [within({j: (-INF, math.floor(value))}), within({j: (math.ceil(value), INF)})]
        for order, members in self.sets:
            used = [place for place, j in enumerate(members) if point[j]]
            if used and used[-1] - used[0] >= order:
                return [
                    within(dict.fromkeys(part, (0, 0))) for part in (members[: used[0] + 1], members[used[0] + order :])
                ]
        return []

    def solve(self):
        """The status, and an optimal point. An unbounded relaxation is taken for an unbounded model."""
        best = None
        nodes = [[replace(each, lower=0) if each.kind.startswith("semi") else each for each in self.columns]]
        while nodes:
            status, point = _solve_relaxation(columns := nodes.pop(), self.rows)
            if status == "unbounded":
                return status, None
            if status == "optimal" and (best is None or self.objective(point) < self.objective(best)):
                nodes += (children := self.branches(point, columns))
                best = best if children else point
        return "infeasible" if best is None else "optimal", best


def _solve_relaxation(columns, rows):
    """The bounded simplex method with Bland's rule, on a dictionary whose first basic variables are the rows' sums."""
    lines, count = [*columns, *rows], len(columns)
    if any(line.lower > line.upper for line in lines):
        return "infeasible", None
    table = {count + i: dict(row.terms) for i, row in enumerate(rows)}
    value = [Fraction(next((end for end in (each.lower, each.upper) if abs(end) < INF), 0)) for each in columns]
    value += [sum((a * value[j] for j, a in row.terms.items()), Fraction(0)) for row in rows]
    while True:
        excess = {k: (value[k] > lines[k].upper) - (value[k] < lines[k].lower) for k in table}
        costs = excess if any(excess.values()) else dict(enumerate(each.cost for each in columns))
        slopes = {k: costs.get(k, 0) for k in range(len(lines)) if k not in table}
        for k, terms in table.items():
            for j, a in terms.items() if costs.get(k) else ():
                slopes[j] += costs[k] * a
        able = [
            k for k, slope in slopes.items() if slope and value[k] != (lines[k].lower if slope > 0 else lines[k].upper)
        ]
        if not able:
            return ("infeasible", None) if costs is excess else ("optimal", value[:count])
        entering = min(able)
        way = -1 if slopes[entering] > 0 else 1
        rates = {entering: way} | {k: way * terms[entering] for k, terms in table.items() if entering in terms}
        stops = []
        for k, rate in rates.items():
            end = lines[k].upper if (excess.get(k) or rate) > 0 else lines[k].lower
            if abs(end) < INF and excess.get(k, 0) * rate <= 0:
                stops.append(((end - value[k]) / rate, k))
        if not stops:
            return "unbounded", None
        step, leaving = min(stops)
        for k, rate in rates.items():
            value[k] += step * rate
        if leaving != entering:
            _exchange(table, entering, leaving)


def _exchange(table, entering, leaving):
    terms = table.pop(leaving)
    pivot = terms.pop(entering)
    solved = {j: -a / pivot for j, a in terms.items()} | {leaving: 1 / pivot}
    for k, other in table.items():
        if factor := other.pop(entering, 0):
            table[k] = {
                j: a for j in other.keys() | solved.keys() if (a := other.get(j, 0) + factor * solved.get(j, 0))
            }
    table[entering] = solved
