"""Directives for quadratic programs."""

from typing import ClassVar

from pivotry_engine.options.directive import DirectiveGroup, directive


class QpOptions(DirectiveGroup):
    group: ClassVar[str] = "qp"

    convex_qp: int | None = directive(
        "1 refuses a quadratic objective that is not convex; 0 goes on to a local solution.", unset="1", least=0, most=1
    )
    majorits: int | None = directive(
        "The most rounds of the decomposition crash.",
        unset="0, or 30 with dccutoff",
        least=0,
        most=999,
        algorithms=("qp_simplex",),
    )
    dccutoff: float | None = directive(
        "The decomposition crash ends when its bounds on the objective are this close.",
        unset="0",
        least=0,
        algorithms=("qp_simplex",),
    )
