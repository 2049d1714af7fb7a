"""Directives that ask for more than the answer."""

from typing import ClassVar

from pivotry_engine.options.directive import LARGEST_INTEGER, DirectiveGroup, directive

BARE_MEANS_ONE = ("sensitivity", "iisfind")


class AnalysisOptions(DirectiveGroup):
    group: ClassVar[str] = "analysis"

    sensitivity: int | None = directive(
        "At an optimum, return the ranges of costs and right-hand sides in the suffixes down, current and up. "
        "The bare word means 1.",
        unset="0",
        least=0,
        most=LARGEST_INTEGER,
    )
    iisfind: int | None = directive(
        "For an infeasible model, return an irreducible infeasible set in the suffix iis; 2 works harder for a small "
        "one. The bare word means 1.",
        unset="0",
        least=0,
        most=2,
    )
