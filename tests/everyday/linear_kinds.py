"""Seeded linear and integer models of the kinds that people write: big Ms, money, mixed units, tiny and huge costs."""

from fractions import Fraction

from tests.everyday.exact import INF, Program


def power(rng, least, most):
    return Fraction(10) ** rng.randint(least, most)


def cents(rng, least, most):
    return Fraction(rng.randint(int(100 * least), int(100 * most)), 100)


def depots(rng):
    """Flows behind switches with a lazy M, where the demand may need every depot at its cap."""
    program, big, served = Program(), power(rng, 4, 12), []
    switches = [program.integer(rng.randint(20, 700)) for _ in range(rng.randint(1, 4))]
    for _ in range(rng.randint(1, 3)):
        caps = [rng.choice([INF, cents(rng, 0.1, 9)]) for _ in range(rng.randint(1, len(switches)))]
        flows = [program.column(rng.randint(0, 9), 0, cap) for cap in caps]
        served += zip(flows, rng.sample(switches, len(flows)), strict=True)
        demand = cents(rng, 0.01, 40) if INF in caps else sum(caps) - rng.choice([0, 0, Fraction(1, 20)])
        program.row(dict.fromkeys(flows, 1), demand, rng.choice([demand, INF]))
    for flow, switch in served:
        program.row({flow: 1, switch: -big}, upper=0)
    return program


def production(rng):
    program, big, stock = Program(), power(rng, 5, 10), None
    for _ in range(rng.randint(2, 5)):
        made, before, stock = program.column(rng.randint(1, 5)), stock, program.column(cents(rng, 0.1, 3))
        program.equation({made: 1, stock: -1} | ({} if before is None else {before: 1}), cents(rng, 0, 90))
        program.row({made: 1, program.integer(rng.randint(30, 300)): -big}, upper=0)
    return program


def shifts(rng):
    """Jobs on one machine, in hours to two places, with deadlines that one order meets exactly."""
    program, big, clock, jobs = Program(), power(rng, 3, 9), cents(rng, 5, 9), []
    opening = clock
    for _ in range(rng.randint(2, 3)):
        start, length = program.column(rng.randint(-2, 5), opening, rng.choice([clock, 60])), cents(rng, 0.5, 9)
        for other, its_length in jobs:
            first = program.integer()
            program.row({start: 1, other: -1, first: big}, upper=big - length)
            program.row({other: 1, start: -1, first: -big}, upper=-its_length)
        jobs.append((start, length))
        clock += length
    program.row(
        {start: 3600 for start, _ in jobs},
        upper=3600 * sum(opening + sum(length for _, length in jobs[:k]) for k in range(len(jobs))),
    )
    return program


def budget(rng):
    """The best projects fit the budget exactly, or miss it by a cent, after commitments that dwarf them."""
    program, size = Program(sense=-1), power(rng, 2, 9)
    prices = {
        program.integer(-rng.randint(5, 40), 0, rng.choice([1, 1, 3])): cents(rng, size, 4 * size)
        for _ in range(rng.randint(3, 6))
    }
    spent = sum(price for price in prices.values() if rng.random() < 0.6) - rng.choice([0, Fraction(1, 100)])
    committed = [cents(rng, 0, power(rng, 6, 11)) for _ in range(rng.randint(0, 2))]
    fixed = {program.column(0, each, each): 1 for each in committed}
    if rng.random() < 0.3:
        fixed[program.column(Fraction(-1) / size, 0, size)] = 1
    program.row(prices | fixed, upper=max(spent, 0) + sum(committed))
    return program


def blend(rng, integers=0.0):
    program = Program()
    point = [rng.randint(0, 6) for _ in range(rng.randint(3, 7))]
    for _ in point:
        program.column(
            rng.randint(1, 40), 0, rng.choice([9, 9, INF]), "integer" if rng.random() < integers else "continuous"
        )
    for _ in range(rng.randint(2, 5)):
        terms = {j: rng.randint(-6, 9) for j in rng.sample(range(len(point)), rng.randint(2, 3))}
        level = sum(a * point[j] for j, a in terms.items())
        program.row(terms, level - rng.choice([0, 0, 2]), level + rng.choice([0, 3, INF, INF]))
    return program


def integer_blend(rng):
    return blend(rng, 0.6)


def knapsack(rng):
    """Its values are in units from 1e-12 to 1e12, and may sit on a constant that dwarfs them."""
    program, unit = Program(sense=-1), power(rng, -12, 12)
    weights = {program.integer(-rng.randint(10, 99) * unit): rng.randint(10, 99) for _ in range(rng.randint(4, 8))}
    program.row(weights, upper=sum(weights.values()) // 2)
    program.constant = rng.choice([0, 10**7]) * unit
    return program


def tiny_prices(rng):
    """A price of next to nothing on a quantity that is huge, or has no end."""
    program, unit = blend(rng, rng.choice([0, 0, 0.5])), power(rng, 7, 13)
    bulk, spare = (program.column(-rng.randint(each, 9) / unit) for each in (1, 0))
    program.row({bulk: 1, spare: -rng.randint(1, 3), 0: 1}, upper=rng.choice([9, unit]))
    if rng.random() < 0.7:
        program.row({bulk: 1, spare: 3, 1: -1}, upper=rng.randint(2, 9) * unit)
    return program


def penalties(rng):
    program, penalty = blend(rng, rng.choice([0, 0.5])), power(rng, 6, 15)
    for _ in range(rng.randint(1, 3)):
        terms = {j: rng.randint(1, 9) for j in rng.sample(range(3), 2)}
        program.row(terms | {program.column(penalty): 1}, rng.randint(5, 90))
    return program


def payments(rng):
    """A network whose supplies have cents, and some of whose arcs are forbidden by their cost."""
    program, size, nodes = Program(), power(rng, 1, 12), rng.randint(3, 7)
    needs, balances = [cents(rng, 0, size) * rng.randint(0, 1) for _ in range(nodes - 1)], [{} for _ in range(nodes)]
    arcs = [(rng.randrange(head), head, rng.randint(1, 9)) for head in range(1, nodes)]
    forbidden = power(rng, 9, 17)
    arcs += [(*rng.sample(range(nodes), 2), rng.choice([rng.randint(1, 9), forbidden])) for _ in range(nodes)]
    for tail, head, cost in rng.sample(arcs, len(arcs)):
        flow = program.column(cost, 0, rng.choice([INF, 10 * size]))
        balances[tail][flow], balances[head][flow] = 1, -1
    for terms, supply in zip(balances, [sum(needs), *(-need for need in needs)], strict=True):
        program.equation(terms, supply)
    return program


def order_sizes(rng):
    """Semicontinuous columns of which the least trace would do."""
    program = Program()
    kinds = [rng.choice(["semicontinuous", "semiinteger"]) for _ in range(rng.randint(1, 3))]
    terms = {
        program.column(rng.randint(1, 9), rng.randint(1, 5), rng.choice([10, 10**8]), kind): power(rng, 0, 11)
        for kind in kinds
    }
    program.row(terms | {program.column(rng.randint(1, 9), 0, rng.randint(1, 9)): 1}, cents(rng, 1, 9))
    return program


def tariffs(rng):
    """Costs in pieces, as sets of type 2, whose last breakpoint stands for infinity."""
    program, amounts = Program(), []
    for _ in range(rng.randint(1, 2)):
        breaks = [0, rng.randint(3, 12), rng.randint(15, 30), power(rng, 3, 11)]
        weights = [program.column(cost) for cost in (0, rng.randint(5, 30), rng.randint(30, 60), rng.randint(60, 9000))]
        amounts.append(program.column(rng.randint(0, 2)))
        program.equation(dict.fromkeys(weights, 1), 1)
        program.equation(dict(zip(weights, breaks, strict=True)) | {amounts[-1]: -1}, 0)
        program.sets.append((2, weights))
    program.row(dict.fromkeys(amounts, 1), cents(rng, 1, 40))
    return program


def rules(rng):
    """Many short rows over binaries and small counts, for probing and cliques."""
    program = Program(sense=-1)
    tops = [rng.choice([1, 1, 2, 3]) for _ in range(rng.randint(6, 10))]
    point = [rng.randint(0, top) for top in tops]
    for top in tops:
        program.integer(rng.randint(-30, 5), 0, top)
    for _ in range(rng.randint(6, 14)):
        terms = {j: rng.choice([1, 1, 1, 2, 3, -1, -2]) for j in rng.sample(range(len(tops)), rng.randint(2, 3))}
        program.row(terms, upper=sum(a * point[j] for j, a in terms.items()) + rng.choice([0, 1, 1]))
    return program


KINDS = (
    depots,
    production,
    shifts,
    budget,
    blend,
    integer_blend,
    knapsack,
    tiny_prices,
    penalties,
    payments,
    order_sizes,
    tariffs,
    rules,
)
