"""What spare threads do before there is a tree: the race for the first LP, and the scouts."""

import threading
import time

import pytest

from pivotry_engine import Monitor, solve
from pivotry_engine.mip.heuristics.schedule import Heuristics
from pivotry_engine.mip.tree import root
from pivotry_engine.routes import discrete
from tests.random_mips import binary_mip, design_mip, optimum, sequencing_mip
from tests.short_spells import shorten_spells
from tests.sweeps import first_of

KINDS = (design_mip, binary_mip, sequencing_mip)
SETTLED_BY_PRESOLVE = (16, 28)


@pytest.fixture(autouse=True)
def short_spells(monkeypatch):
    shorten_spells(monkeypatch.setattr)
    threads = threading.active_count()
    yield
    assert threading.active_count() == threads


@pytest.fixture
def slow_simplex(monkeypatch):
    monkeypatch.setattr(root, "OWN_WORK", 0)
    monkeypatch.setattr(root, "OWN_WORK_PER_ENTRY", 0)


def is_leader():
    return threading.current_thread() is threading.main_thread()


def before_route(monkeypatch, action):
    solve_linear = discrete.solve_linear

    def route(program, options, monitor):
        action(monitor)
        return solve_linear(program, options, monitor)

    monkeypatch.setattr(discrete, "solve_linear", route)


def wait_for_stop(monitor):
    while not (reason := monitor.stop_reason()):
        time.sleep(0.001)
    return reason


def outcome_of(model, threads):
    result = solve(model, f"threads={threads}")
    return result.status, result.nodes, result.iterations, result.bound, result.variables.value.tolist()


@pytest.mark.parametrize("seed", first_of(range(30), 3))
def test_a_spare_thread_solves_a_slow_first_lp(seed, slow_simplex, monkeypatch):
    model, on_leader = KINDS[seed % 3](seed, 20), []
    before_route(monkeypatch, lambda _: on_leader.append(is_leader()))
    result, (status, objective) = solve(model, "threads=2"), optimum(model)
    assert (result.status, result.objective) == (status, objective and pytest.approx(objective, rel=2e-6))
    assert on_leader[:1] == ([] if seed in SETTLED_BY_PRESOLVE else [False])


def test_the_loser_of_the_race_is_stopped_and_has_no_effect(monkeypatch):
    model, stopped = design_mip(0, 20), []
    usual = outcome_of(model, 2)
    before_route(monkeypatch, lambda monitor: stopped.append(wait_for_stop(monitor)))
    assert outcome_of(model, 2) == usual
    assert stopped


def test_an_interrupt_reaches_the_thread_that_the_leader_waits_for(slow_simplex, monkeypatch):
    monitor = Monitor()
    before_route(monkeypatch, lambda rivals: monitor.request_stop() or wait_for_stop(rivals))
    result = solve(design_mip(0, 20), "threads=2", monitor)
    assert (result.status, "interrupted" in result.message) == ("limit", True)


def test_the_leader_takes_the_solutions_of_scouts(monkeypatch):
    run = Heuristics._run

    def only_listen_on_leader(heuristics, entry, work):
        return heuristics._ledger.listen() if is_leader() else run(heuristics, entry, work)

    monkeypatch.setattr(Heuristics, "_run", only_listen_on_leader)
    nodes, monitor = [], Monitor(on_incumbent=lambda found: nodes.append(found.nodes) or monitor.request_stop())
    solve(design_mip(0, 60), "threads=2", monitor)
    assert nodes[0] == 0


@pytest.mark.parametrize("threads", first_of([2, 8], 1))
@pytest.mark.parametrize("slows_leader", [True, False])
def test_a_thread_that_runs_late_changes_nothing(threads, slows_leader, monkeypatch):
    model, run = design_mip(1, 40), Heuristics._run
    usual = outcome_of(model, threads)

    def run_late(heuristics, entry, work):
        time.sleep(0.01 * (is_leader() == slows_leader))
        return run(heuristics, entry, work)

    monkeypatch.setattr(Heuristics, "_run", run_late)
    assert outcome_of(model, threads) == usual
