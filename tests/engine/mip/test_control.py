"""The directives of the search, its limits, its models, and the node store."""

import errno
import os
import tempfile
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from pivotry_engine import Monitor, Options, parse_model, solve
from pivotry_engine.check import measure_point
from pivotry_engine.formats.attachments import with_start
from pivotry_engine.model import PiecewiseTerm, Sense, SpecialOrderedSet
from pivotry_engine.posing.problem import pose
from tests.logs import log_of
from tests.long_model import market_split
from tests.random_mips import binary_mip, fixed_charge_mip
from tests.random_programs import as_model, packing_program

ENDLESS = parse_model(market_split())
SMALL_SPLIT = parse_model(market_split(3, 28))
KNAPSACKS = replace(as_model(packing_program(23)), column_kind=np.ones(46, np.int8))
OPTIMUM = solve(KNAPSACKS).objective


def with_suffixes(model, **columns):
    return replace(model, suffixes=replace(model.suffixes, columns=columns))


def path_of(model, directives):
    result = solve(model, directives)
    assert (result.status, result.warnings) == ("optimal", [])
    return result.nodes, result.iterations


@pytest.mark.parametrize(
    "settings",
    [
        [f"branch={bits}" for bits in (0, 1, 2, 4, 6, 14)],
        [
            "",
            "fracweight=50",
            "degscale=9",
            "degscale=0",
            f"degscale=9 target={OPTIMUM - 1}",
            "cutmult=0",
            "rowinc=0.1",
        ],
        ["", "prestrat=2", "pretype=2", "pretype=2 prepassbranch=0", "pretype=2 prepassbranch=1", "prepassimprove=1e3"],
    ],
)
def test_each_setting_takes_its_own_path(settings):
    assert len({path_of(KNAPSACKS, directives) for directives in settings}) == len(settings)
    assert path_of(KNAPSACKS, f"seed=3 {settings[-1]}") == path_of(KNAPSACKS, f"seed=3 {settings[-1]}")


def test_the_directives_of_probing():
    def passes(directives):
        return [
            sum("Probing pass" in line for line in log_of(binary_mip(seed, 40), f"outlev=2 maxnodes=0 {directives}"))
            for seed in range(4)
        ]

    assert sum(passes("pretype=0")) == sum(passes("prestrat=1")) == 0
    assert sum(passes("prepassmax=9")) > max(sum(passes("prepassmax=1")), sum(passes("prepassmax=9 prepassfix=999")))


def test_priorities_and_directions():
    order = np.arange(46.0)
    models = [
        with_suffixes(KNAPSACKS, **given)
        for given in (
            {},
            {"priority": order},
            {"priority": -order},
            {"direction": order + 1},
            {"direction": -1 - order},
        )
    ]
    assert len({path_of(model, "") for model in models}) == len(models)


@pytest.mark.parametrize(
    ("directives", "code"), [("maxnodes=50", 405), ("maxsols=2", 101), ("maxiter=3000", 400), ("timelimit=0.3", 402)]
)
def test_a_limit_returns_the_incumbent_with_its_bound(directives, code):
    result = solve(ENDLESS, directives)
    assert (result.status, result.solve_result_num) == ("limit", code)
    assert result.bound < result.objective
    assert (result.check.primal_violation, result.check.gap > 0) == (pytest.approx(0, abs=1e-9), True)
    assert (result.nodes == 50 or code != 405) and (result.iterations == 3000 or code != 400)


def test_gaps_and_cutoffs():
    nodes = solve(KNAPSACKS).nodes
    for directives in ("mipgap=0.05", "mingap=9", "bbimprove=9", "tolint=0.1"):
        result = solve(KNAPSACKS, directives)
        assert (result.nodes != nodes, result.bound <= OPTIMUM + 1e-9, result.objective >= OPTIMUM - 1e-9) == (
            True,
        ) * 3
        assert result.status == "optimal" or "tolint" in directives
    assert solve(KNAPSACKS, f"bbcutoff={OPTIMUM + 0.01}").objective == pytest.approx(OPTIMUM)
    assert solve(KNAPSACKS, f"bbcutoff={OPTIMUM - 0.01}").solve_result_num == 203
    goal = KNAPSACKS.objectives[0]
    mirrored = replace(KNAPSACKS, objectives=[replace(goal, linear=-goal.linear, sense=Sense.MAXIMIZE)])
    assert solve(mirrored, f"bbcutoff={OPTIMUM + 0.01}").bound == pytest.approx(-OPTIMUM)
    assert solve(KNAPSACKS, "bbimprove=-1e9 maxsols=300").solve_result_num == 101
    assert solve(KNAPSACKS, "iter_inc=5").warnings == ["iter_inc is not needed"]


def test_the_table_and_the_incumbents():
    def table(directives):
        return [line.split() for line in log_of(ENDLESS, f"maxnodes=100 {directives}") if line[:10].strip().isdigit()]

    found = []
    result = solve(ENDLESS, "maxnodes=100", Monitor(on_incumbent=found.append))
    assert [float(row[2]) for row in table("bbdisplay=1")] == pytest.approx([each.objective for each in found])
    assert found[-1].objective == pytest.approx(result.objective)
    assert all(measure_point(pose(ENDLESS, Options()), each.values).passed for each in found)
    assert table("bbdisplay=0") == []
    assert {"25", "50", "75"} <= {row[0] for row in table("bbdisplay=2 bbdispfreq=25")}


def test_incoming_values_and_statuses_are_a_start():
    first = solve(KNAPSACKS)
    found = []
    solve(with_start(KNAPSACKS, first.to_dict()), "maxnodes=0", Monitor(on_incumbent=found.append))
    assert [each.objective for each in found] == [pytest.approx(OPTIMUM)]
    relaxed = with_start(KNAPSACKS, solve(KNAPSACKS, "relax").to_dict())
    bare = "simplify=-1 pretype=0 prestrat=2 cutmult=0 maxnodes=0"
    assert solve(relaxed, bare).iterations < solve(relaxed, f"{bare} mipstartstatus=0").iterations / 2


def test_the_duals_are_those_with_the_integers_held():
    result = solve(fixed_charge_mip(1, 12))
    continuous = fixed_charge_mip(1, 12).column_kind == 0
    assert (result.variables.reduced_cost[continuous] >= -1e-9).all()
    assert result.constraints.dual.any()


def tiny(rows, lower, upper, cost, kinds, most=np.inf, **parts):
    program = replace(
        packing_program(1),
        matrix=csc_array(np.array(rows, float)),
        **{
            name: np.array(values, float)
            for name, values in (("cost", cost), ("row_lower", lower), ("row_upper", upper))
        },
        column_lower=np.zeros(len(cost)),
        column_upper=np.full(len(cost), most, float),
    )
    return replace(as_model(program), column_kind=np.array(kinds, np.int8), **parts)


def test_verdicts_without_an_optimum():
    assert solve(tiny([[2, 2]], [1], [1], [1, 1], [1, 1])).solve_result_num == 200
    relaxed = solve(tiny([[1, 1], [1, 2]], [3, -9], [9, 2], [1, 1], [1, 1]), "iisfind")
    assert (relaxed.solve_result_num, "iis" in relaxed.constraints.suffixes) == (201, True)
    assert solve(tiny([[2, -3]], [1], [1], [-1, 0], [1, 1])).solve_result_num == 301
    assert solve(tiny([[2, -2, 0]], [1], [1], [0, 0, -1], [1, 1, 0])).status == "infeasible"


def test_a_big_m_does_not_leak_through_the_integer_tolerance():
    result = solve(
        tiny([[1, -1e8, 0], [1, 0, 1]], [-np.inf, 5], [0, np.inf], [1, 100, 10], [0, 1, 0]),
        "simplify=-1 pretype=0 cutmult=0",
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(50))


def test_sets():
    either = SpecialOrderedSet("s", 1, np.array([0, 1], np.int32), np.array([1.0, 2]))
    model = tiny([[1, -1]], [-3], [2], [-1, -1], [0, 0], sos=[either])
    assert (solve(model).objective, solve(model, "sos=0").status) == (-3, "unbounded")
    marked = with_suffixes(
        tiny([[1, 1, 1]], [0], [3], [-2, -1, -2], [0] * 3, most=1), sos=np.full(3, 17.0), sosref=np.arange(3.0)
    )
    assert (solve(marked).objective, solve(marked, "sos2=0").objective) == (-3, -5)


@pytest.mark.parametrize("most", [8, np.inf])
def test_a_concave_cost_by_sets_or_by_binaries(most):
    model = tiny([[1, 1]], [6], [np.inf], [0, 2.4], [0, 0], most)
    term = PiecewiseTerm(0, np.array([2.0, 4]), np.array([4.0, 2, 1]))
    model = replace(model, objectives=[replace(model.objectives[0], piecewise=[term])])
    assert [solve(model, words).objective for words in ("", "sos2=0")] == pytest.approx([14, 14])
    assert pose(model, Options(sos2=0)).model.column_kind.any() == (most == 8)


SPILLING = "node_memory=0.01"


@pytest.mark.parametrize("where", ["", "bb_file=0 bb_nfile=1 node_memory=0.02"])
def test_a_search_that_spills_reaches_the_same_optimum(where, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    seen, lines = [], []
    monitor = Monitor(lines.append, lambda _: seen.extend(tmp_path.iterdir()))
    open_before = os.listdir("/proc/self/fd")
    assert solve(SMALL_SPLIT, f"{SPILLING} {where}", monitor).objective == pytest.approx(solve(SMALL_SPLIT).objective)
    assert any("spilled to disk" in line for line in lines)
    assert (seen, os.listdir("/proc/self/fd")) == ([], open_before)


@pytest.mark.parametrize(
    ("directives", "cause"),
    [("bb_file=0", "memory"), ("bb_nfile=0", "memory"), ("bb_bfile=0", "memory"), ("node_disk=0.05", "MB of disk")],
)
def test_a_full_store_ends_the_run_with_the_incumbent(directives, cause):
    result = solve(ENDLESS, f"{SPILLING} {directives}")
    assert (result.solve_result_num, cause in result.message, result.bound < result.objective) == (500, True, True)


def test_dspace_adds_to_the_memory():
    assert (
        solve(ENDLESS, f"{SPILLING} bb_file=0 dspace=20000").nodes > 5 * solve(ENDLESS, f"{SPILLING} bb_file=0").nodes
    )


def test_a_full_disk_is_a_clear_failure(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "pwrite", full)
    result = solve(ENDLESS, SPILLING)
    assert (result.status, "No space left" in result.message, result.objective is not None) == ("failure", True, True)
