"""Each heuristic alone finds solutions that pass the check, and leaves the search's bound true."""

import math

import pytest

from pivotry_engine import parse_model, solve
from pivotry_engine.mip.heuristics.schedule import Heuristics
from pivotry_engine.mip.tree import root
from pivotry_engine.routes import discrete
from tests.everyday.exact import Program
from tests.logs import effort_table
from tests.long_model import market_split
from tests.random_mips import binary_mip, design_mip, general_mip, optimum, sequencing_mip

MODELS = [kind(seed, 20) for seed in range(3) for kind in (binary_mip, design_mip, general_mip, sequencing_mip)]
NAMES = (
    *(
        "feasibility jump",
        "fix and propagate",
        "shifting",
        "conflict search",
        "feasibility pump",
    ),
    *("dive by locks", "dive by column lengths", "dive by pseudocosts", "dive by fractions", "RENS"),
)


def allow_only(monkeypatch, *names):
    run, due = Heuristics._run, Heuristics._due
    monkeypatch.setattr(Heuristics, "_due", lambda self, entry: due(self, entry) if entry.name in names else math.inf)
    monkeypatch.setattr(Heuristics, "_run", lambda self, entry, work: entry.name in names and run(self, entry, work))


@pytest.mark.parametrize("name", NAMES)
def test_a_first_solution(name, monkeypatch):
    allow_only(monkeypatch, name)
    results = (solve(model, "maxnodes=0 cutmult=0 simplify=-1") for model in MODELS)
    assert any(result.objective is not None and result.check.primal_violation < 1e-6 for result in results)


@pytest.mark.parametrize("name", ["polishing", "RINS", "mutation"])
def test_a_better_solution(name, monkeypatch):
    allow_only(monkeypatch, name, "shifting")
    models = (design_mip(0, 60), *(parse_model(market_split(seed=seed)) for seed in range(9)))
    tables = (effort_table(model, "maxnodes=3000 cutmult=0 simplify=-1") for model in models)
    assert any(table.get(name, (0, 0))[1] for table in tables)


def test_a_solution_that_no_other_can_beat_needs_no_lp():
    program, size = Program(), 6
    cells = [[program.integer(1) for _ in range(size)] for _ in range(size)]
    for line in (*cells, *zip(*cells, strict=True)):
        program.row(dict.fromkeys(line, 1), 1, 1)
    result = solve(program.model(), "simplify=-1")
    assert (result.status, result.objective, result.iterations) == ("optimal", size, 0)


def test_a_slow_root_goes_the_way_of_any_lp(monkeypatch):
    monkeypatch.setattr(root, "OWN_WORK", 0)
    monkeypatch.setattr(root, "OWN_WORK_PER_ENTRY", 0)
    routed, solve_linear = [], discrete.solve_linear
    monkeypatch.setattr(discrete, "solve_linear", lambda *given: routed.append(given) or solve_linear(*given))
    for model in MODELS[:8]:
        status, objective = optimum(model)
        result = solve(model)
        assert (result.status, result.objective) == (status, objective and pytest.approx(objective, rel=2e-6))
    assert len(routed) >= 4
