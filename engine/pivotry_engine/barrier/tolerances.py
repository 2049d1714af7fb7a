"""The accuracy that the directives ask of a barrier method."""

from pivotry_engine.options import Options

TOLERANCE = 1e-8


def feasibility_tolerances(options: Options) -> tuple[float, float]:
    """The primal and the dual."""
    either = options.inftol or TOLERANCE
    return options.tolpinf or either, options.toldinf or either


def gap_tolerance(options: Options) -> float:
    return options.pdgaptol or (10.0**-options.sigfig if options.sigfig else TOLERANCE)
