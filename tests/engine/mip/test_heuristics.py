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


def assignment(size):
    program = Program()
    cells = [[program.integer(1) for _ in range(size)] for _ in range(size)]
    for line in (*cells, *zip(*cells, strict=True)):
        program.row(dict.fromkeys(line, 1), 1, 1)
    return program.model()


def test_a_solution_that_no_other_can_beat_needs_no_lp():
    result = solve(assignment(6), "simplify=-1")
    assert (result.status, result.objective, result.iterations) == ("optimal", 6, 0)


def test_the_conflict_search_does_not_try_to_beat_the_bound(monkeypatch):
    """That would be the pigeonhole problem, which takes it exponential time."""
    allow_only(monkeypatch, "conflict search")
    monkeypatch.setattr(Heuristics, "before_relaxation", lambda self: self.while_relaxation_is_slow(1e9))
    table = effort_table(assignment(15), "simplify=-1")
    assert table["conflict search"] == (1, 1)
    assert table.get("conflict analysis", (0, 0))[0] < 10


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
