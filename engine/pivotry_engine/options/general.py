"""Directives that hold whichever algorithm runs."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from pivotry_engine.options.directive import LARGEST_INTEGER, DirectiveGroup, directive, flag

SENSE_DIRECTIVES = ("minimize", "maximize", "maxmin")
"""Three spellings of one setting."""


class GeneralOptions(DirectiveGroup):
    group: ClassVar[str] = "general"

    algorithm: Literal["auto", "simplex"] | None = directive("The algorithm; auto chooses by the model.", unset="auto")
    minimize: bool = flag("Minimize the objective, whatever the model says.")
    maximize: bool = flag("Maximize the objective, whatever the model says.")
    maxmin: float | None = directive(
        "Positive minimizes, negative maximizes, and 0 drops the objective to look for any feasible point.",
        unset="the model's sense",
        least=-1,
        most=1,
    )
    objno: int | None = directive(
        "Which objective to optimize, counted from 1; 0 looks for any feasible point.",
        unset="the first",
        least=0,
        most=LARGEST_INTEGER,
    )
    timelimit: float | None = directive(
        "Seconds of solving after which the current point is returned.", unset="no limit", least=0
    )
    seed: int | None = directive(
        "Seeds the random choices. The same model, directives and seed take the same path.",
        unset="a fixed seed",
        least=0,
        most=LARGEST_INTEGER,
    )
    outlev: int | None = directive(
        "How much is logged: 0 nothing, 1 the progress and a summary, 2 and above also the sizes of the coefficients.",
        unset="1",
        least=0,
        most=4,
    )

    @model_validator(mode="after")
    def _require_one_sense(self) -> Self:
        if self.minimize + self.maximize + (self.maxmin is not None) > 1:
            raise ValueError("set only one of minimize, maximize and maxmin")
        return self
