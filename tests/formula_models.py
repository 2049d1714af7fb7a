import json

from pivotry_engine import parse_model

FREE = {"lower": None}


def formula_model(goal, variables, sense="minimize", **rows):
    """Each row is a formula and its two bounds."""
    constraints = {name: dict(zip(("formula", "lower", "upper"), row, strict=True)) for name, row in rows.items()}
    document = {"variables": variables, "objective": {"formula": goal, "sense": sense}, "constraints": constraints}
    return parse_model(json.dumps(document).encode())
