"""Directives for models with integer variables."""

from typing import ClassVar

from pivotry_engine.options.directive import DirectiveGroup, flag


class MipOptions(DirectiveGroup):
    group: ClassVar[str] = "mip"

    relax: bool = flag("Treat integer variables as continuous.")
