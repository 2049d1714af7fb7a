"""Directives of the simplex method."""

from typing import ClassVar

from pivotry_engine.options.directive import LARGEST_INTEGER, SIMPLEX, DirectiveGroup, directive


class SimplexOptions(DirectiveGroup):
    group: ClassVar[str] = "simplex"

    simplex: int | None = directive(
        "0 lets Pivotry choose, 1 is the primal simplex, 2 the dual.", unset="0", least=0, most=2, algorithms=SIMPLEX
    )
    tolpinf: float | None = directive(
        "How far a variable or a constraint may lie outside its bounds.",
        unset="automatic",
        least=1e-12,
        most=0.1,
        algorithms=SIMPLEX,
    )
    toldinf: float | None = directive(
        "How far a reduced cost may have the wrong sign.", unset="automatic", least=1e-12, most=0.1, algorithms=SIMPLEX
    )
    maxiter: int | None = directive(
        "Simplex iterations after which the current point is returned.",
        unset="no limit",
        least=0,
        most=LARGEST_INTEGER,
        algorithms=SIMPLEX,
    )
    logfreq: int | None = directive(
        "Log a line every so many simplex iterations; 0 turns the iteration log off.",
        unset="paced by time",
        least=0,
        most=LARGEST_INTEGER,
        algorithms=SIMPLEX,
    )
    startbasis: str | None = directive(
        "A file on the client with the basis to start from, in MPS basis format.", unset="none", algorithms=SIMPLEX
    )
    endbasis: str | None = directive("A file on the client that takes the final basis.", unset="none")
