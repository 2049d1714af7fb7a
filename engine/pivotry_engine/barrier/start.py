"""Mehrotra's starting point (1992): least-squares values and duals, with slacks and multipliers shifted inside."""

import numpy as np

from pivotry_engine.barrier.form import Form
from pivotry_engine.barrier.newton import Newton
from pivotry_engine.barrier.path import Path

FREE_WEIGHT = 1e-2
FAR = 1e3
"""A bound this many times further off than is usual must not set the size of the others' slacks."""


def start(form: Form, newton: Newton, path: Path) -> float | None:
    """The worst residual of the equations at the least-squares point; None if the solve is to stop."""
    columns, node, sign = form.columns, form.bound_node, form.bound_sign
    counts = np.bincount(node, minlength=len(form.linear))
    weight = np.where(counts > 0, 1.0, FREE_WEIGHT)
    diagonal = np.append(-form.curvature[:columns] - weight[:columns], ~form.equation[columns:])
    newton.system.allowance[:] = 1e-7
    if not newton.factorize(diagonal):
        return None
    nearest = np.clip(0.0, form.lower, form.upper)
    right = np.append(-(weight * nearest)[:columns], nearest[columns:])
    costs = np.append(form.linear[:columns], np.zeros(form.rows))
    if form.is_quadratic:
        primal = dual = newton.system.solve(right + costs)
    else:
        primal, dual = newton.system.solve(right), newton.system.solve(costs)
    path.points[:] = np.append(primal[:columns], dual[columns:])
    product = form.matrix @ path.points - form.curvature * path.points
    level = np.append(path.points[:columns], product[columns:])
    if len(node):
        pull = np.append((form.linear - product)[:columns], path.points[columns:])
        slack, multiplier = sign * (level[node] - form.bound), sign * pull[node] / counts[node]
        near = np.minimum(slack, FAR * (1 + np.abs(level).max()))
        shift, rise = max(-1.5 * slack.min(), 0.0), max(-1.5 * multiplier.min(), 0.0)
        near, multiplier = np.maximum(near + shift, 1e-2), np.maximum(multiplier + rise, 1e-2)
        gap = near @ multiplier / 2
        shift, rise = gap / multiplier.sum(), gap / near.sum()
        path.slacks[:] = np.maximum(near + shift, slack)
        path.multipliers[:] = (multiplier + rise) * (near + shift) / path.slacks
    return float((np.abs(level - form.linear) / (1 + np.abs(form.linear)))[form.equation].max(initial=0.0))
