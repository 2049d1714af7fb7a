"""Which method the directives ask for, by name or by setting what only that method has."""

from pivotry_engine.options import Options
from pivotry_engine.options.slp import DEFAULTS

_SLP_DIRECTIVES = [f"xslp_{name}" for name in DEFAULTS]


def asks_for_simplex(options: Options, rival: str) -> bool:
    """A directive that the general simplex has, and its rival lacks, is taken as a wish for it."""
    if options.algorithm == "simplex":
        return True
    return any(
        name not in options.unused_by("primal_simplex") or name not in options.unused_by("dual_simplex")
        for name in options.unused_by(rival)
    )


def asks_for_barrier(options: Options) -> bool:
    if options.barrier is not None or options.algorithm not in (None, "auto"):
        return options.algorithm == "barrier" or (options.barrier is not None and options.barrier >= 0)
    return options.dialect == "loqo" and not asks_for_simplex(options, "barrier") and not options.sets("netalg")


def asks_for_network(options: Options) -> bool:
    return options.algorithm == "network" or (options.netalg or 0) > 0 or options.netinit == 1


def asks_for_slp(options: Options) -> bool:
    return options.algorithm == "slp" or (options.algorithm in (None, "auto") and options.sets(*_SLP_DIRECTIVES))
