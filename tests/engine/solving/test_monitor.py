"""Long steps look at the monitor. How soon a solve ends by the clock is for `python -m benchmarks.limits`."""

from dataclasses import replace

import numpy as np
import psutil
import pytest
from scipy.sparse import csc_array, diags_array, eye_array, kron

from benchmarks.limits import wide_model
from pivotry_engine import Monitor, solve
from pivotry_engine.ldl import Method, dissection, order_with
from pivotry_engine.simplex import Simplex
from pivotry_engine.solving.monitor import StoppedError
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Termination
from tests.everyday.curved_kinds import model
from tests.random_programs import as_model, highs_verdict, packing_program, random_hessian, with_hessian

PATH = diags_array([1.0, 1.0], offsets=[-1, 1], shape=(40, 40))
MESH = csc_array(kron(PATH, eye_array(40)) + kron(eye_array(40), PATH))


class StoppingAfter(Monitor):
    def __init__(self, looks):
        super().__init__()
        self.left = looks

    def stop_reason(self):
        self.left -= 1
        return Termination.INTERRUPTED if self.left < 0 else None


@pytest.mark.parametrize(
    ("posed", "directives"),
    [
        (as_model(packing_program(30)), "barrier=3"),
        (with_hessian(as_model(packing_program(10)), random_hessian(1, 20)), ""),
        (replace(as_model(packing_program(10)), column_kind=np.ones(20, np.int8)), ""),
        (model("exp(x) + (x - y)^2", {"x": {"type": "integer"}, "y": {"lower": 2.5}}), ""),
        (model("cos(x) + y^2", {"x": {"lower": -3, "upper": 3}, "y": {}}), "multistart=1"),
    ],
)
def test_a_stop_at_any_look_is_a_limit_or_the_right_answer(posed, directives):
    whole = solve(posed, directives, counter := StoppingAfter(10**9))
    looks = 10**9 - counter.left
    results = [solve(posed, directives, StoppingAfter(count)) for count in range(0, looks, 1 + looks // 40)]
    for result in results:
        if result.status != "limit":
            assert (result.status, result.objective) == (whole.status, pytest.approx(whole.objective, abs=1e-6))
    assert results[0].solve_result_num == 403


def test_a_dense_factorization_stops_and_leaves_a_basis():
    size, rng = 900, np.random.default_rng(0)
    program = replace(
        packing_program(1),
        matrix=csc_array(rng.uniform(1, 2, (size, size))),
        **dict.fromkeys(("cost", "row_lower", "column_lower"), np.zeros(size)),
        **dict.fromkeys(("row_upper", "column_upper"), np.ones(size)),
    )
    simplex = Simplex(program)
    simplex.set_basis(Basis(np.zeros(size, np.int8), np.full(size, BasisStatus.AT_UPPER, np.int8)))
    stopped = simplex.solve(monitor=StoppingAfter(0))
    assert stopped.termination is Termination.INTERRUPTED
    assert 0 < np.sum(stopped.basis.columns == BasisStatus.BASIC) < size / 2


def test_a_large_dissection_is_the_same_in_another_process_and_can_be_stopped(monkeypatch):
    here = order_with(MESH, Method.NESTED_DISSECTION).order
    monkeypatch.setattr(dissection, "LARGE_GRAPH", 1)
    monkeypatch.setattr(dissection, "pymetis", None)
    assert order_with(MESH, Method.NESTED_DISSECTION).order.tolist() == here.tolist()
    before = psutil.Process().children()
    with pytest.raises(StoppedError):
        order_with(MESH, Method.NESTED_DISSECTION, look=StoppingAfter(1).look)
    assert psutil.Process().children() == before


def test_a_ratio_test_that_passes_thousands_of_bounds_finds_the_optimum():
    posed = wide_model(3000, integer=False)
    result = solve(posed, "simplex=2")
    cost = -posed.objectives[0].linear
    bounds = {name: getattr(posed, name) for name in ("row_lower", "row_upper", "column_lower", "column_upper")}
    _, best = highs_verdict(replace(packing_program(1), matrix=posed.matrix, cost=cost, **bounds))
    assert (result.status, -result.objective, result.iterations < 100) == ("optimal", pytest.approx(best), True)
