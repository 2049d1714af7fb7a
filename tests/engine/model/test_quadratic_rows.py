import pytest

from pivotry_engine import parse_model, solve


def test_quadratic_rows_can_be_edited_as_a_dict():
    model = parse_model(b"max\n x\nst\n disc: [ x^2 ] <= 4\nbounds\n x <= 10\nend\n")
    before = model.quadratic_rows.copy()
    model.quadratic_rows[0] = 4 * before[0]
    assert solve(model).objective == pytest.approx(1)
    del model.quadratic_rows[0]
    assert (model.quadratic_rows, solve(model).objective) == ({}, 10)
    model.quadratic_rows.update(before)
    assert (list({5: before[0]} | model.quadratic_rows), solve(model).objective) == ([5, 0], pytest.approx(2))
