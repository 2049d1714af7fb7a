from dataclasses import replace

import numpy as np
import pytest

from pivotry_engine import Monitor, Options, read_model, solve
from pivotry_engine.mip.cuts.sheet import KINDS
from pivotry_engine.mip.presolve.divisibility import rounded
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.mip.shared.mixed_program import mixed_program
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.tree.assembly import Assembly
from pivotry_engine.mip.tree.cut_rounds import CutRounds
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.model import Sense
from pivotry_engine.posing.problem import pose
from tests.corpus import cases
from tests.random_mips import (
    binary_mip,
    design_mip,
    fixed_charge_mip,
    general_mip,
    optimum,
    quadratic_mip,
    reducible_mip,
    with_sets,
)
from tests.sweeps import first_of

CHOICES = {
    "simplify": [-1, -1, 0, 3],
    "pretype": [0, 2],
    "prestrat": [1, 2, 3, 2],
    "prepassmax": [0, 1, 9],
    "prepassfix": [0, 3],
    "prepassbranch": [0, 2],
    "prepassimprove": [1],
    "cutmult": [0, 0, 0.5],
    "branch": range(16),
    "fracweight": [0.5, 100],
    "degscale": [0, 5],
    "target": [-50, 50],
    "tolint": [1e-9],
    "node_memory": [0.01],
    "seed": [1, 2],
}
LINEAR_KINDS = (general_mip, fixed_charge_mip, binary_mip, reducible_mip)


def case_of(seed):
    rng = np.random.default_rng([seed, 4])
    if seed % 10 == 0:
        model = quadratic_mip(seed)
    elif seed % 10 == 1:
        model = with_sets((general_mip, reducible_mip)[seed // 10 % 2](seed, 9), seed)
    else:
        model = LINEAR_KINDS[seed % 4](seed, rng.choice([8, 16, 28]))
    return model, " ".join(f"{name}={rng.choice(values)}" for name, values in CHOICES.items() if rng.random() < 0.3)


@pytest.mark.parametrize("batch", first_of(range(40), 1))
def test_random_models_under_random_directives_get_the_oracles_verdict(batch):
    compared = 0
    for seed in range(100 * batch, 100 * batch + 100):
        model, directives = case_of(seed)
        result, (status, objective) = solve(model, directives), optimum(model)
        if status in ("optimal", "infeasible", "unbounded"):
            expected = None if objective is None else pytest.approx(objective, rel=2e-6, abs=2e-6)
            assert (result.status, result.objective) == (status, expected), (seed, directives)
            compared += 1
        else:
            assert result.status in ("optimal", "infeasible", "unbounded"), (seed, directives)
    assert compared >= 91


@pytest.mark.parametrize(
    ("seed", "status", "objective"),
    [
        *[(4799, "optimal", 12.75), (6823, "optimal", -8.75)],  # whole coefficients on continuous columns in a cut
        *[(14295, "unbounded", None), (5643, "unbounded", None)],  # dominance hides the ray
        (17611, "infeasible", None),  # only the relaxation is unbounded
    ],
)
def test_rare_kinds_of_model(seed, status, objective):
    result = solve(*case_of(seed))
    assert (result.status, result.objective) == (status, objective and pytest.approx(objective))


def test_no_cut_of_any_kind_removes_a_feasible_point():
    kinds = set()
    for seed in range(120):
        model = (*LINEAR_KINDS[:3], design_mip)[seed % 4](seed, 14)
        model = replace(model, column_kind=model.column_kind % 2)
        program = rounded(mixed_program(pose(model, Options())))
        ledger = Ledger(Options(), Monitor(), 1, lambda *_: None)
        parts = Assembly(Frame(program, np.arange(model.column_count)), Settings(cut_rounds=3), ledger)
        root = Root(parts)
        root.solve_first()
        list(CutRounds(parts, root).steps())
        last_of_kind = {cut[3]: cut for cut in parts.tables.cuts.cuts().values()}
        for columns, entries, right, kind in last_of_kind.values():
            cost = -np.bincount(columns, entries, model.column_count)
            along_cut = replace(model.objectives[0], linear=cost, sense=Sense.MINIMIZE)
            status, least = optimum(replace(model, objectives=[along_cut]))
            assert status == "infeasible" or -least <= right + 1e-6, (seed, KINDS[kind])
            kinds.add(KINDS[kind])
    assert kinds == set(KINDS) - {"tangent"}  # which needs a curve; test_outer_approximation.py has those


@pytest.mark.parametrize("case", cases("mip", lambda row: row["tier"] == "easy" and float(row["peer_seconds"]) < 10))
def test_the_easy_tier_is_right(case):
    result, reference = solve(read_model(case["path"]), "mipgap=1e-4"), float(case["objective"])
    assert (result.status, result.objective) == ("optimal", pytest.approx(reference, rel=2e-4, abs=2e-4))
    assert result.bound <= reference + 1e-6 * (1 + abs(reference))
