import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pivotry import Client


@pytest.mark.parametrize("seed", range(9))
def test_milp_agrees_with_scipys(server, seed):
    rng = np.random.default_rng(seed)
    matrix, cost = rng.integers(-3, 9, (4, 6)), rng.normal(size=6)
    forms = [
        (matrix, -np.inf, 20),
        LinearConstraint(sparse.csr_array(matrix), 1, 20),
        [LinearConstraint(matrix[0], ub=9), (matrix[1:], 0, [5, 6, 7])],
    ]
    arguments = {
        "integrality": rng.integers(0, 2, 6),
        "bounds": Bounds(-1, 5),
        "constraints": forms[seed % 3],
        "options": {"mip_rel_gap": 0},
    }
    ours, theirs = Client(server.url).milp(cost, **arguments), milp(cost, **arguments)
    assert (ours.status, ours.fun, cost @ ours.x) == (theirs.status, *[pytest.approx(theirs.fun, abs=1e-5)] * 2)


def test_duals_infeasibility_and_bad_shapes(server):
    client = Client(server.url)
    assert client.milp([2, 3], constraints=([[1, 1]], 4, np.inf)).duals.tolist() == [2]
    assert ((answer := client.milp([1], constraints=([[1]], -2, -1))).status, answer.x) == (2, None)
    with pytest.raises(ValueError, match="2 columns"):
        client.milp([1, 1], constraints=([[1]], 0, 1))
