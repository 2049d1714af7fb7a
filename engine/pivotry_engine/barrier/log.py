"""The barrier's iteration log, with LOQO's count of the figures on which the two objectives agree."""

import math

from pivotry_engine.barrier.plan import Plan
from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Monitor, Progress, Standing

SECONDS_BETWEEN_LINES = 0.5


class BarrierLog:
    def __init__(self, options: Options, monitor: Monitor) -> None:
        self._monitor = monitor
        self._every = 1 if options.logfreqb is None and options.dialect == "loqo" else options.logfreqb
        self._next_line = monitor.seconds + SECONDS_BETWEEN_LINES
        self._next_report, self._headed = 0.0, False

    def describe(self, plan: Plan) -> None:
        ordering, dense = plan.ordering, f" with {plan.dense} dense lines apart" if plan.dense else ""
        self._monitor.log(
            f"Barrier on the {plan.system}{dense}, ordered by {ordering.method.value}: "
            f"L has {ordering.nonzeros} nonzeros and takes {ordering.operations:.3g} operations"
        )

    def is_due(self, number: int) -> bool:
        return self._wants_line(number) or self._monitor.seconds >= self._next_report

    def _wants_line(self, number: int) -> bool:
        if self._every is None:
            return self._monitor.seconds >= self._next_line
        return self._every > 0 and number % self._every == 0

    def iteration(self, standing: Standing, tolerances: tuple[float, float], dropped: int = 0) -> None:
        monitor, seconds = self._monitor, self._monitor.seconds
        number, primal, dual = standing.iterations, standing.primal_objective, standing.dual_objective
        if seconds >= self._next_report:
            self._next_report = seconds + SECONDS_BETWEEN_LINES / 5
            figures = {"objective": primal, "infeasibility": standing.primal_infeasibility}
            monitor.report(Progress(phase="barrier", seconds=seconds, iterations=number, **figures))  # type: ignore[arg-type]
        if not self._wants_line(number):
            return
        self._next_line = seconds + SECONDS_BETWEEN_LINES
        if not self._headed:
            self._headed = True
            monitor.log(
                f"Iter {'Primal objective':>17} {'Infeas':>8} {'Dual objective':>17} {'Infeas':>8} Figures Status"
            )
        agreement = abs(primal - dual) / (1 + abs(primal))
        figures_text = f"{max(0, int(-math.log10(max(agreement, 1e-16))))}" if agreement < math.inf else "0"
        marks = " PF" if standing.primal_infeasibility <= tolerances[0] else ""
        marks += " DF" if standing.dual_infeasibility <= tolerances[1] else ""
        marks += f" dependent rows: {dropped}" if dropped else ""
        monitor.log(
            f"{number:>4} {primal:>17.9e} {standing.primal_infeasibility:>8.1e} {dual:>17.9e} "
            f"{standing.dual_infeasibility:>8.1e} {figures_text:>7}{marks}"
        )
