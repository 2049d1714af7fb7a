"""Directives of successive linear programming, named as Xpress SLP's controls are. Any of them chooses that method."""

from enum import IntFlag
from typing import Any, ClassVar

from pydantic import field_validator

from pivotry_engine.options.directive import LARGEST_INTEGER, SLP, DirectiveGroup, directive


class SlpBit(IntFlag):
    NOSTEPBOUNDS = 1 << 0
    STEPBOUNDSASREQUIRED = 1 << 1
    ESTIMATESTEPBOUNDS = 1 << 2
    DYNAMICDAMPING = 1 << 3
    HOLDVALUES = 1 << 4
    RETAINPREVIOUSVALUE = 1 << 5
    RESETDELTAZ = 1 << 6
    QUICKCONVERGENCECHECK = 1 << 7
    ESCALATEPENALTIES = 1 << 8
    SWITCHTOPRIMAL = 1 << 9
    MAXCOSTOPTION = 1 << 11
    RESIDUALERRORS = 1 << 12
    NOLPPOLISHING = 1 << 13
    CASCADEDBOUNDS = 1 << 14
    CLAMPEXTENDEDACTIVESB = 1 << 15
    CLAMPEXTENDEDALL = 1 << 16


class Augmentation(IntFlag):
    EQUALITY_ERRORS = 4
    INEQUALITY_ERRORS = 8
    PENALTY_DELTAS = 16


def _control(description: str, default: float, least: float | None = 0, most: float | None = None) -> Any:
    return directive(description, unset=f"{default:g}", least=least, most=most, algorithms=SLP)


def _count(description: str, default: int, least: int = 0, most: int = LARGEST_INTEGER) -> Any:
    return _control(description, default, least, most)


class SlpOptions(DirectiveGroup):
    group: ClassVar[str] = "slp"

    xslp_algorithm: int | None = _count(
        "A sum of the bits in docs/nonlinear.md; or their names, as a list or joined by +.", 166, 0, 131071
    )
    xslp_refine: int | None = _count(
        "1 lets Newton's method finish a point that fails the check; 0 returns it as it is.", 1, 0, 1
    )
    xslp_iterlimit: int | None = _count("The most linearisations.", 1000)
    xslp_infeaslimit: int | None = _count("So many infeasible linearisations running end the solve.", 3, 1)
    xslp_defaultiv: float | None = _control("Where nonlinear variables start, if the model gives no values.", 100, None)
    xslp_delayupdaterows: int | None = _count(
        "For so many iterations, the LP holds determined variables at their assumed values.", 0
    )
    xslp_delta_x: float | None = _control("Smaller derivatives count as zero.", 1e-06)
    xslp_delta_z: float | None = _control("The placeholder for a zero derivative of a constraint.", 1e-05)
    xslp_augmentation: int | None = _count(
        "A sum: error vectors on equations (4) and inequalities (8); penalty deltas (16).", 12, 0, 31
    )
    xslp_errorcost: float | None = _control("The first cost of the error vectors.", 200)
    xslp_errorcostfactor: float | None = _control("Its growth in each iteration that leaves errors.", 1.3, 1)
    xslp_errormaxcost: float | None = _control("Its maximum.", 1e20)
    xslp_escalation: float | None = _control("With bit 8, the further growth of each active error's weight.", 1.25, 1)
    xslp_maxweight: float | None = _control("The most that escalation can add, as a factor.", 100, 1)
    xslp_granularity: float | None = _control("The first weights of the errors are powers of this.", 4, 1.01)
    xslp_errortol_a: float | None = _control("Smaller errors are inactive.", 1e-07)
    xslp_evtol_a: float | None = _control("Errors are inactive while they cost less than this in all.", 1e-07)
    xslp_evtol_r: float | None = _control("The same, as a share of the objective.", 1e-07)
    xslp_deltacost: float | None = _control("The first cost of passing a step bound, with penalty deltas.", 200)
    xslp_deltacostfactor: float | None = _control("Its growth in each iteration that passes one.", 1.3, 1)
    xslp_sbstart: int | None = _count("Step bounds begin after this iteration, or when an LP is unbounded.", 8)
    xslp_defaultstepbound: float | None = _control("The least first step bound.", 16, 1e-12)
    xslp_expand: float | None = _control("The growth of a step bound that keeps being reached.", 2, 1)
    xslp_samecount: int | None = _count("How many times running it must be reached.", 3, 1)
    xslp_shrink: float | None = _control("The shrinking of a step bound when its delta turns.", 0.5, 1e-06, 1)
    xslp_djtol: float | None = _control("A step bound grows only while its reduced cost exceeds this.", 1e-06)
    xslp_damp: float | None = _control("The share of each delta that is taken.", 1, 1e-06, 1)
    xslp_dampstart: int | None = _count("Damping begins after this iteration.", 0)
    xslp_samedamp: int | None = _count("With bit 3, the moves one way after which damping eases.", 3, 1)
    xslp_dampexpand: float | None = _control("The weight of the old share, against dampmax, when it eases.", 1, 0, 1)
    xslp_dampshrink: float | None = _control("The same, against dampmin, when a delta turns.", 1, 0, 1)
    xslp_dampmax: float | None = _control("The share that easing tends to.", 1, 1e-06, 1)
    xslp_dampmin: float | None = _control("The share that turning tends to.", 1, 1e-06, 1)
    xslp_drcoltol: float | None = _control(
        "A determining row is zero if its variable's coefficient is no larger.", 1e-06
    )
    xslp_cascadenlimit: int | None = _count("The most Newton steps on a determining row; 0 turns cascading off.", 10)
    xslp_ctol: float | None = _control(
        "Closure test: the delta, as a share of a step bound that the model gives.", -1, -1
    )
    xslp_atol_a: float | None = _control("Delta test, absolute.", -1, -1)
    xslp_atol_r: float | None = _control("Delta test, relative to the value.", -1, -1)
    xslp_mtol_a: float | None = _control("Matrix test: a row's error of linearisation, absolute.", -1, -1)
    xslp_mtol_r: float | None = _control("The same, relative to its linearised change.", -1, -1)
    xslp_itol_a: float | None = _control("Impact test: that error, absolute.", -1, -1)
    xslp_itol_r: float | None = _control("The same, relative to the row's terms.", -1, -1)
    xslp_stol_a: float | None = _control("Slack test: the impact test for rows that do not bind, absolute.", -1, -1)
    xslp_stol_r: float | None = _control("The same, relative.", -1, -1)
    xslp_validationtarget_r: float | None = _control(
        "The feasibility aimed at. A tolerance of -1 is ten times this.", 1e-06
    )
    xslp_validationtarget_k: float | None = _control("A row binds if its dual exceeds this.", 1e-06)
    xslp_ecfcheck: int | None = _count(
        "1 makes the extended tests require that the row holds at the assumed values.", 1, 0, 1
    )
    xslp_xcount: int | None = _count(
        "With variables that pass only extended tests at a step bound, the objective must be steady this long.", 5
    )
    xslp_xtol_r: float | None = _control("How steady.", 1e-06)
    xslp_xlimit: int | None = _count("After this iteration, it need not be.", 100)
    xslp_ocount: int | None = _count(
        "With only variables of slack rows unconverged, the objective must be steady this long.", 5
    )
    xslp_otol_r: float | None = _control("How steady.", 1e-06)
    xslp_vcount: int | None = _count("An objective that is steady this long ends the solve by itself.", 0)
    xslp_vtol_r: float | None = _control("How steady.", 0.001)
    xslp_wcount: int | None = _count("A converged solve goes on until the objective has been steady this long.", 0)
    xslp_wtol_r: float | None = _control("How steady.", 0.0001)
    xslp_clampshrink: float | None = _control("With bit 15 or 16, the further shrinking of step bounds.", 0.3, 1e-06, 1)
    xslp_clampvalidationtol_a: float | None = _control(
        "Clamping applies while a row is violated by more than this.", 1e-06, -1
    )
    xslp_clampvalidationtol_r: float | None = _control("And by more than this share of its value.", 1e-06, -1)

    @field_validator("xslp_algorithm", mode="before")
    @classmethod
    def _add_up_named_bits(cls, given: Any) -> Any:
        if isinstance(given, dict):
            given = [name for name, wanted in given.items() if wanted]
        if not isinstance(given, str | list):
            return given
        names = {
            str(name).upper().removeprefix("XSLP_").replace("_", "")
            for name in (given.split("+") if isinstance(given, str) else given)
        }
        if names - SlpBit.__members__.keys():
            raise ValueError("unknown bit")
        return sum(SlpBit[name] for name in names)


DEFAULTS: dict[str, float] = {
    name.removeprefix("xslp_"): float(schema["x-unset"])
    for name, schema in SlpOptions.model_json_schema()["properties"].items()
}
