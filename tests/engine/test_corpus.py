import pytest

from pivotry_engine import read_model, solve
from tests.corpus import assert_right, cases


@pytest.mark.parametrize("simplex", [1, 2])
@pytest.mark.parametrize("case", cases("lp") + cases("infeasible"))
def test_the_public_sets_are_right(case, simplex):
    assert_right(solve(read_model(case["path"]), f"simplex={simplex}").to_dict(), case)
