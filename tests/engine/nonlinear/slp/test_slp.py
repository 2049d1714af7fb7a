import re

import pytest

from pivotry_engine import Options, solve
from tests.formula_models import formula_model
from tests.logs import log_of

WIDE = {"lower": -1000, "upper": 1000}
BOWL = formula_model("(x - 3)^2", {"x": WIDE | {"initial": 0}})
SLOPE = formula_model("-x^2", {"x": {"upper": 1000, "initial": 1}})
RING = formula_model("x + 2 * y", {"x": WIDE | {"initial": 3}, "y": WIDE | {"initial": 1}}, ring=("x^2 + y^2", 25, 25))
NO_ROOT = formula_model("x", {"x": {"lower": 1, "upper": 2, "initial": 1}}, row=("x^2", 9, 9))


def point_after(model, iterations, directives):
    return solve(model, f"xslp_iterlimit={iterations} xslp_refine=0 {directives}").to_dict()["variables"]["value"]


def table(model, directives):
    lines = log_of(model, f"logfreq=1 xslp_refine=0 {directives}")
    return [line.split() for line in lines if re.match(r" *\d+ .*(_simplex|presolve)$", line)]


def says(model, directives, words):
    return any(words in line for line in log_of(model, f"outlev=2 xslp_refine=0 {directives}"))


def test_bits_can_be_named():
    assert Options(xslp_algorithm=["DYNAMICDAMPING", "hold_values"]).xslp_algorithm == 24


def test_bit_0_leaves_deltas_unbounded():
    assert [abs(point_after(BOWL, 60, f"xslp_algorithm={bits}")[0]) > 100 for bits in (6, 7)] == [False, True]


def test_bit_1_bounds_only_a_delta_that_has_turned():
    model = formula_model("x", {"x": {"initial": 2000}}, row=("x^2", 0, 0))  # Newton's method halves x
    ends = [point_after(model, 2, f"xslp_sbstart=1 xslp_algorithm={bits}")[0] for bits in (0, 2)]
    assert ends == pytest.approx([1000 - 16, 500])


def test_bit_2_estimates_the_first_bounds():
    ends = [point_after(BOWL, 2, f"xslp_sbstart=1 xslp_algorithm={bits}")[0] for bits in (0, 4)]
    assert ends == pytest.approx([1000 - 16, 1000 - 250])


def test_bit_3_damps_a_delta_that_turns():
    ends = [point_after(BOWL, 3, f"xslp_dampshrink=0 xslp_dampmin=0.25 xslp_algorithm={bits}")[0] for bits in (1, 9)]
    assert ends == pytest.approx([1000, -500])


def test_bit_4_holds_a_converged_value():
    assert [point_after(SLOPE, 1, f"xslp_atol_a=5000 xslp_algorithm={bits}")[0] for bits in (0, 16)] == [1000, 1]


def cascaded(row, **x):
    quality = {"upper": 1000, "initial": 2, "determined_by": "row"} | x
    return formula_model("-y - x", {"x": quality, "y": {"upper": 9, "initial": 1}}, row=(row, 0, 0))


def test_bit_5_keeps_the_old_value_under_a_zero_row():
    model = cascaded("x * (9 - y) - 2 * y + 2")
    assert [point_after(model, 1, f"xslp_algorithm={bits}")[0] for bits in (0, 32)] == pytest.approx([4, 2])


def test_bit_6_removes_the_placeholders():
    assert [says(SLOPE, f"xslp_algorithm={bits}", "placeholders") for bits in (0, 64)] == [False, True]


def test_bit_7_stops_the_extended_tests_at_a_failure():
    variables = {name: {"upper": 9, "initial": 1} for name in "xy"}
    model = formula_model("-x - y", variables, sharp=("x^2", None, 50), mild=("y + 1e-9 * y^2", None, 5))
    assert [table(model, f"xslp_delta_x=0 xslp_algorithm={bits}")[0][5:7] for bits in (0, 128)] == [
        ["1", "1"],
        ["2", "0"],
    ]


def test_bit_8_escalates_the_active_penalties():
    plain, escalated = (float(table(NO_ROOT, f"xslp_escalation=2 xslp_algorithm={bits}")[2][4]) for bits in (0, 256))
    assert escalated / plain == pytest.approx(8, rel=0.05)


def test_bit_9_switches_to_the_primal_simplex():
    methods = [{row[-1] for row in table(RING, f"xslp_algorithm={bits}")} for bits in (166, 166 + 512)]
    assert ["primal_simplex" in each for each in methods] == [False, True]


def test_bit_11_goes_on_at_the_largest_penalty():
    runs = [table(NO_ROOT, f"xslp_errormaxcost=300 xslp_iterlimit=9 xslp_algorithm={bits}") for bits in (0, 2048)]
    assert list(map(len, runs)) == [2, 9]


def test_bit_12_accepts_residual_errors_which_the_check_does_not():
    assert [len(table(NO_ROOT, f"xslp_iterlimit=9 xslp_algorithm={bits}")) for bits in (0, 4096)] == [9, 2]
    assert solve(NO_ROOT, "xslp_algorithm=4096 xslp_refine=0").status == "inaccurate"


def test_bit_13_skips_the_polishing():
    assert [says(RING, f"xslp_algorithm={bits}", "polished") for bits in (166, 166 + 8192)] == [True, False]


def test_bit_14_lets_a_cascaded_value_pass_its_step_bound():
    model = cascaded("x * y - 2 * y^3", step_bound=8)
    assert [point_after(model, 1, f"xslp_algorithm={bits}")[0] for bits in (0, 16384)] == pytest.approx([10, 18])


@pytest.mark.parametrize("bit", [15, 16])
def test_bits_15_and_16_clamp_until_the_rows_hold(bit):
    loose = "xslp_mtol_a=0.01 xslp_ecfcheck=0 xslp_xlimit=0"
    plain, clamped = (float(table(RING, f"{loose} xslp_algorithm={166 + bits}")[-1][2]) for bits in (0, 1 << bit))
    assert clamped <= 25e-6 < plain


def test_a_run_that_is_lost_starts_again_with_short_steps():
    logs = ["\n".join(log_of(NO_ROOT, directives)) for directives in ("algorithm=slp", "xslp_sbstart=3")]
    assert ["starts again" in log for log in logs] == [True, False]


def test_the_default_step_bound():
    assert point_after(BOWL, 2, "xslp_sbstart=1 xslp_algorithm=0 xslp_defaultstepbound=7") == [993]


def test_cascading_can_be_turned_off():
    model = cascaded("x - 2 * y^2")
    assert [point_after(model, 1, limit)[0] for limit in ("", "xslp_cascadenlimit=0")] == pytest.approx([162, 34])


def test_the_placeholder_stands_for_a_zero_derivative():
    model = formula_model("-x", {"x": {"upper": 1000, "initial": 0}}, row=("x^2", None, 1))
    assert [point_after(model, 1, size)[0] for size in ("", "xslp_delta_z=0.5")] == pytest.approx([1000, 2])


def test_infeasible_linearisations_are_counted():
    assert says(NO_ROOT, "xslp_augmentation=0 xslp_infeaslimit=7", "after 7 linearisations")


def test_cheap_errors_count_as_inactive():
    assert [len(table(NO_ROOT, f"xslp_iterlimit=9 {size}")) for size in ("", "xslp_evtol_a=1e9")] == [9, 2]


def test_the_extended_tests_can_require_feasibility():
    assert [table(RING, f"xslp_mtol_a=1e9 {check}")[0][6] for check in ("xslp_ecfcheck=0", "xslp_ecfcheck=1")] == [
        "2",
        "0",
    ]


def test_a_row_with_a_small_dual_takes_the_slack_test():
    loose = "xslp_ecfcheck=0 xslp_stol_a=1e9"
    assert [table(RING, f"{loose} {least}")[0][6] for least in ("", "xslp_validationtarget_k=1e9")] == ["0", "2"]
