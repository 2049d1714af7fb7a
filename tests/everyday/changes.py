"""Changes to a program that cannot change its answer. Each returns the new one, and the factor on its objective."""

from dataclasses import replace
from fractions import Fraction

from tests.everyday.exact import Column, Row
from tests.everyday.linear_kinds import power


def _substituted(program, factors, shifts):
    """In terms of z, where x = factor * z + shift. Sets and semicontinuous columns depend on their zero, and stay."""
    special = {j for _, members in program.sets for j in members}
    special |= {j for j, each in enumerate(program.columns) if each.kind.startswith("semi")}
    factors = [Fraction(1 if j in special else factor) for j, factor in enumerate(factors)]
    shifts = [0 if j in special else shift for j, shift in enumerate(shifts)]
    columns = [
        Column(each.cost * factor, *sorted((end - shift) / factor for end in (each.lower, each.upper)), each.kind)
        for each, factor, shift in zip(program.columns, factors, shifts, strict=True)
    ]
    rows = []
    for row in program.rows:
        moved = sum(a * shifts[j] for j, a in row.terms.items())
        rows.append(Row({j: a * factors[j] for j, a in row.terms.items()}, row.lower - moved, row.upper - moved))
    return replace(program, columns=columns, rows=rows, constant=program.objective(shifts))


def _with_row_factors(program, factors):
    rows = [
        Row({j: a * factor for j, a in row.terms.items()}, *sorted((row.lower * factor, row.upper * factor)))
        for row, factor in zip(program.rows, factors, strict=True)
    ]
    return replace(program, rows=rows)


def unchanged(program, _):
    return program, 1


def shuffled(program, rng):
    order = rng.sample(range(len(program.columns)), len(program.columns))
    rows = [replace(row, terms={order.index(j): a for j, a in row.terms.items()}) for row in program.rows]
    sets = [(kind, [order.index(j) for j in members]) for kind, members in program.sets]
    return replace(program, columns=[program.columns[j] for j in order], rows=rng.sample(rows, len(rows)), sets=sets), 1


def negated(program, rng):
    program = _substituted(program, [rng.choice([1, -1]) for _ in program.columns], [0] * len(program.columns))
    return replace(_with_row_factors(program, [rng.choice([1, -1]) for _ in program.rows]), sense=-program.sense), 1


def shifted(program, rng):
    """A column with a huge coefficient stays, since a float could not hold what it adds to a bound or the constant."""
    largest = [
        max(abs(each.cost), *(abs(row.terms.get(j, 0)) for row in program.rows))
        for j, each in enumerate(program.columns)
    ]
    return _substituted(program, [1] * len(largest), [rng.randint(-99, 99) * (size < 10**5) for size in largest]), 1


def in_other_units(program, rng):
    """A row of large coefficients is not scaled down, since an absolute tolerance would then swallow its cents."""
    factors = [power(rng, -2, 2) if each.kind == "continuous" else 1 for each in program.columns]
    program = _substituted(program, factors, [0] * len(factors))
    return _with_row_factors(
        program, [power(rng, -7 * (max(map(abs, row.terms.values()), default=0) < 1000), 2) for row in program.rows]
    ), 1


def in_other_money(program, rng):
    factor = power(rng, -9, 3 if max(abs(each.cost) for each in program.columns) < 10**15 else 0)
    columns = [replace(each, cost=each.cost * factor) for each in program.columns]
    return replace(program, columns=columns, constant=program.constant * factor), factor


CHANGES = (unchanged, shuffled, negated, shifted, in_other_units, in_other_money)
