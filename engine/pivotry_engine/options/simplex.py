"""Directives of the simplex method."""

from typing import ClassVar

from pivotry_engine.options.directive import (
    BRANCH_AND_BOUND,
    ITERATIVE,
    LARGEST_INTEGER,
    NONLINEAR_BARRIER,
    SIMPLEX,
    SLP,
    DirectiveGroup,
    directive,
)


class SimplexOptions(DirectiveGroup):
    group: ClassVar[str] = "simplex"

    simplex: int | None = directive(
        "0 lets Pivotry choose, 1 is the primal simplex, 2 the dual.", unset="0", least=0, most=2, algorithms=SIMPLEX
    )
    crash: int | None = directive(
        "A triangular starting basis: 1 with any columns, 2 with those that cost nothing; 3 and 4 the same, but never "
        "raising the sum of infeasibilities. 0 starts from the slacks.",
        unset="0",
        least=0,
        most=4,
        algorithms=SIMPLEX,
    )
    simplexinit: int | None = directive(
        "Without a basis or a crash: 1 starts each variable at the bound nearest its incoming value, and 2, in the "
        "primal simplex, at that value.",
        unset="0",
        least=0,
        most=2,
        algorithms=SIMPLEX,
    )
    pricing: int | None = directive(
        "1 prices by edge weights throughout, Devex unless devexmode is set; 2 lets the primal simplex begin on random "
        "samples.",
        unset="edge weights throughout",
        least=1,
        most=2,
        algorithms=SIMPLEX,
    )
    devexmode: int | None = directive(
        "Edge weights: 0 none, 1 Devex, 2 exact Devex (dual: steepest edge from unit norms), 3 steepest edge from "
        "exact norms. If negative, the primal simplex uses Devex until it is feasible.",
        unset="2",
        least=-3,
        most=3,
        algorithms=SIMPLEX,
    )
    fastits: int | None = directive(
        "With pricing=2: if positive, sampling ends at the first factorization after so many iterations; if negative, "
        "one sample serves from each factorization to the next; 0 ends it when it stops paying.",
        unset="0",
        least=-LARGEST_INTEGER,
        most=LARGEST_INTEGER,
        algorithms=("primal_simplex",),
    )
    maxfactor: int | None = directive(
        "The most iterations between factorizations of the basis.",
        unset="by the cost of the updates",
        least=0,
        most=999,
        algorithms=SIMPLEX,
    )
    pweight: float | None = directive(
        "The objective's first weight beside the sum of infeasibilities, while the primal simplex is infeasible.",
        unset="none, or 0.1 with changeweight",
        least=1e-12,
        most=1e10,
        algorithms=("primal_simplex",),
    )
    dweight: float | None = directive(
        "The dual objective's first weight beside the sum of dual infeasibilities, in the dual simplex.",
        unset="none, or 0.1 with changeweight",
        least=0,
        most=1,
        algorithms=("dual_simplex",),
    )
    changeweight: float | None = directive(
        "The share by which pweight or dweight falls when progress to feasibility is slow.",
        unset="0.5",
        least=1e-12,
        most=1,
        algorithms=SIMPLEX,
    )
    tolpinf: float | None = directive(
        "How far a variable or a constraint may lie outside its bounds.",
        unset="automatic",
        least=1e-12,
        most=0.1,
        algorithms=(*ITERATIVE, *NONLINEAR_BARRIER),
    )
    toldinf: float | None = directive(
        "How far a reduced cost may have the wrong sign.",
        unset="automatic",
        least=1e-12,
        most=0.1,
        algorithms=(*ITERATIVE, *NONLINEAR_BARRIER),
    )
    maxiter: int | None = directive(
        "Simplex iterations after which the current point is returned.",
        unset="no limit",
        least=0,
        most=LARGEST_INTEGER,
        algorithms=(*ITERATIVE, *BRANCH_AND_BOUND),
    )
    logfreq: int | None = directive(
        "Log a line every so many simplex iterations; 0 turns the iteration log off.",
        unset="paced by time",
        least=0,
        most=LARGEST_INTEGER,
        algorithms=(*ITERATIVE, *SLP),
    )
    startbasis: str | None = directive(
        "A file on the client with the basis to start from, in MPS basis format.",
        unset="none",
        algorithms=(*SIMPLEX, "qp_simplex", *BRANCH_AND_BOUND),
    )
    endbasis: str | None = directive("A file on the client that takes the final basis.", unset="none")
