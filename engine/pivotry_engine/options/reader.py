"""LOQO's directives that choose among what an MPS file holds."""

from typing import ClassVar

from pivotry_engine.options.directive import DirectiveGroup, directive


class ReaderOptions(DirectiveGroup):
    group: ClassVar[str] = "reader"

    obj: str | None = directive("The name of the objective.", unset="the first")
    rhs: str | None = directive("The name of the set of right-hand sides.", unset="the first")
    ranges: str | None = directive("The name of the set of ranges.", unset="the first")
    bounds: str | None = directive("The name of the set of bounds.", unset="the first")
