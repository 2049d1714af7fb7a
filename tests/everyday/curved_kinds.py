"""Seeded quadratic and nonlinear models whose answers have a closed form. Each gives its model, status and objective.

A status of `None` says that there is no optimum, and that no ray proves it.
"""

import json
import math

from pivotry_engine import parse_model

FREE = {"lower": None}


def model(goal, variables, *rows, sense="minimize"):
    goal = goal if isinstance(goal, dict) else {"formula": goal}
    constraints = {f"r{i}": row for i, row in enumerate(rows)}
    document = {"variables": variables, "objective": goal | {"sense": sense}, "constraints": constraints}
    return parse_model(json.dumps(document).encode())


def shares(rng):
    """A huge budget is shared out for concave returns, in any unit of the objective."""
    budget, unit, root = 10.0 ** rng.randint(2, 12), 10.0 ** rng.choice([0, 0, -9, 6]), rng.random() < 0.5
    weights = [rng.randint(1, 9) for _ in range(rng.randint(1, 4))]
    parts = [weight ** (1 + root) for weight in weights]
    best = sum(
        w * (math.sqrt if root else math.log)(budget * p / sum(parts)) for w, p in zip(weights, parts, strict=True)
    )
    goal = " + ".join(f"{w * unit}*{'sqrt' if root else 'log'}(x{j})" for j, w in enumerate(weights))
    variables = {f"x{j}": {"lower": 0.01} for j in range(len(weights))}
    row = {"terms": dict.fromkeys(variables, 1), "upper": budget}
    return model(goal, variables, row, sense="maximize"), "optimal", unit * best


def flat_to_a_bound(rng):
    top, weight = 10.0 ** rng.randint(5, 13), rng.randint(1, 9)
    stiff = rng.choice(["", " - (y - 3)^2", " - (x/1e9 - y)^2"])
    variables = {"x": {"lower": 1, "upper": top}, "y": {}}
    return model(f"{weight}*log(x){stiff}", variables, sense="maximize"), "optimal", weight * math.log(top)


def flat_without_end(rng):
    goal = rng.choice(["log(x)", "sqrt(x)", "x^0.1", "log(x) - (x - y)^2", "log(log(x + 2))"])
    return model(f"{rng.randint(1, 9)}*({goal})", {"x": {"lower": 1}, "y": {}}, sense="maximize"), None, None


def valley(rng):
    """A slight slope along the floor of a quadratic valley, to a far bound."""
    slope, top = 10.0 ** -rng.randint(5, 8), 10.0 ** rng.randint(3, 5)
    squares = {"quadratic": [["x", "x", 1], ["x", "y", -2], ["y", "y", 1]], "terms": {"x": -slope}}
    goal = rng.choice([squares | {"constant": -0.5}, f"cosh(x - y) - 1.5 - {slope}*x"])
    return model(goal, {"x": {"upper": top}, "y": FREE}), "optimal", -0.5 - slope * top


def steep(rng):
    least, exponent = rng.randint(8, 38), rng.choice([0, 3, 6])
    kind = rng.choice(["continuous", "integer"])
    row = {"terms": {"y": -1}, "formula": f"x^{exponent}" if exponent else "exp(x)", "upper": 0}
    best = least**exponent if exponent else math.exp(least)
    return model({"terms": {"y": 1}}, {"x": {"lower": least, "type": kind}, "y": {}}, row), "optimal", best


def portfolio(rng):
    """Independent assets in money, with a floor on the return that does not bind."""
    budget, unit = 10.0 ** rng.randint(0, 10), 10.0 ** rng.randint(-9, 0)
    risks = [rng.uniform(0.5, 9) * unit / budget for _ in range(rng.randint(2, 8))]
    variables = {f"x{j}": {} for j in range(len(risks))}
    goal = {"quadratic": [[name, name, risk] for name, risk in zip(variables, risks, strict=True)]}
    floor = {"terms": {name: rng.uniform(0.02, 0.09) for name in variables}, "lower": 0.01 * budget}
    whole = {"terms": dict.fromkeys(variables, 1), "equals": budget}
    return model(goal, variables, whole, floor), "optimal", budget**2 / sum(1 / risk for risk in risks)


def stationary_start(rng):
    """It starts on a peak, a saddle or an inflection, and every local optimum has the same value."""
    size, a = rng.randint(2, 9), rng.randint(1, 5)
    box = {"lower": -size, "upper": size, "initial": 0}
    ring, line = {"formula": "x^2 + y^2", "equals": size**2}, {"terms": {"x": 1, "y": 1}, "upper": size}
    even = {"upper": 30, "initial": 1}
    goal, variables, rows, best = rng.choice(
        [
            (f"{a}*cos(x/{size})", {"x": box}, [], a * math.cos(1)),
            (f"{a}*x^3", {"x": box}, [], -a * size**3),
            (f"-{a}*x^4", {"x": box}, [], -a * size**4),
            (f"{a}*x*y + 0*sin(x)", {"x": box, "y": box}, [], -a * size**2),
            (f"(x^2 - {a})^2 + y^2 + 1", {"x": FREE | {"initial": 0}, "y": box}, [], 1),
            (f"-{a}*(x^3 + y^3)", {"x": even, "y": even}, [line], -a * size**3),
            (f"{a}*x", {"x": FREE | {"initial": size}, "y": FREE | {"initial": 0}}, [ring], -a * size),
        ]
    )
    return model(goal, variables, *rows), "locally_optimal", best


def edge_of_the_domain(rng):
    a, b = rng.randint(2, 9), 10.0 ** rng.randint(1, 6)
    switch, link = {"y": {}, "b": {"type": "binary"}}, {"terms": {"y": 1, "b": -a * a}, "upper": 0}
    apart = {"terms": {"x": 1, "y": -1}, "lower": b + 0.5}
    goal, variables, rows, best = rng.choice(
        [
            (f"{a + 1}*b - sqrt(y) + 1", switch, [link], 1),
            (f"{a - 1}*b - y^0.5", switch, [link], -1),
            ("x - sqrt(y)", {"x": {"lower": a}, "y": {}}, [{"terms": {"x": 1, "y": 1}, "upper": a}], a),
            ("-sqrt(x*y) - x", {"x": {"upper": a}, "y": {"upper": 0}}, [], -a),
            (f"x - log(x - {b})", {"x": {}}, [{"terms": {"x": 1}, "lower": b + 0.5}], b + 1),
            (f"x - y - log(x - y - {b}) + (y - 1)^2", {"x": FREE, "y": FREE}, [apart], b + 1),
            ("sin(x) + x", {"x": {"lower": a, "upper": a}}, [{"formula": "x^2", "equals": a * a}], math.sin(a) + a),
        ]
    )
    return model(goal, variables, *rows), "any optimum", best


def no_point(rng):
    a = rng.randint(2, 9)
    fixed, ball = {"lower": a, "upper": a}, {"formula": "x^2 + y^2", "upper": a}
    variables, rows = rng.choice(
        [
            ({"x": fixed}, [{"formula": "x^2", "equals": a * a + 1}]),
            ({"x": fixed, "y": {}}, [{"formula": "sin(x)", "lower": 1.5}]),
            ({"x": FREE, "y": FREE}, [ball, {"terms": {"x": 1, "y": 1}, "lower": 2 * a}]),
        ]
    )
    return model("x", variables, *rows), "infeasible", None


def along_a_ray(rng):
    a = rng.randint(1, 9)
    goal, rows = rng.choice(
        [
            ("-y", [{"formula": f"x^2 - {a}*y", "upper": 0}]),
            (f"exp(x) - {a}*x - y", []),
            ("-x - y", [{"formula": f"(x - {a}*y)^2", "upper": 1}]),
            (f"exp(-x) - {a}*x + y^2", []),
            ("-y", [{"formula": "log(x)", "lower": a / 9}, {"terms": {"y": 1, "x": -a}, "upper": 0}]),
        ]
    )
    return model(goal, {"x": FREE, "y": FREE}, *rows), "unbounded", None


KINDS = (
    shares,
    flat_to_a_bound,
    flat_without_end,
    valley,
    steep,
    portfolio,
    stationary_start,
    edge_of_the_domain,
    no_point,
    along_a_ray,
)
