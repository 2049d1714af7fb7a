import pytest

from pivotry_engine import read_model, solve
from tests.corpus import assert_right, cases


@pytest.mark.parametrize("directives", ["simplex=1", "simplex=2", "simplex=1 simplify=-1", "simplex=2 simplify=-1"])
@pytest.mark.parametrize("case", cases("lp") + cases("infeasible"))
def test_the_public_sets_are_right(case, directives):
    assert_right(solve(read_model(case["path"]), directives).to_dict(), case)
