"""Turns the simplex's heartbeat into log lines and progress, and carries stop requests back."""

from pivotry_engine.solving.monitor import Monitor, Progress
from pivotry_engine.solving.unchecked_solution import Termination

SECONDS_BETWEEN_LINES = 1.0
SECONDS_BETWEEN_REPORTS = 0.2


class IterationLog:
    def __init__(self, monitor: Monitor, sense: int, offset: float, cost_scale: float, timed_lines: bool) -> None:
        self._monitor = monitor
        self._sense, self._offset, self._cost_scale = sense, offset, cost_scale
        self._next_line = monitor.seconds + SECONDS_BETWEEN_LINES / 2 if timed_lines else float("inf")
        self._next_report = 0.0
        self._headed = False
        self.stop_reason: Termination | None = None

    def __call__(self, dual: bool, phase: int, iterations: int, cost: float, infeasibility: float, log: bool) -> bool:
        seconds = self._monitor.seconds
        name = f"{'dual' if dual else 'primal'} phase {phase}"
        # Phase 1 of the dual method solves another problem, whose objective would only mislead.
        objective = None if dual and phase == 1 else self._sense * (cost / self._cost_scale + self._offset)
        if seconds >= self._next_line:
            self._next_line, log = seconds + SECONDS_BETWEEN_LINES, True
        if log:
            if not self._headed:
                self._headed = True
                self._monitor.log(f"{'Iteration':>10} {'Objective':>18} {'Infeasibility':>14} {'Seconds':>9}  Phase")
            shown = "-" if objective is None else f"{objective:.10e}"
            self._monitor.log(f"{iterations:>10} {shown:>18} {infeasibility:>14.4e} {seconds:>9.2f}  {name}")
        if seconds >= self._next_report:
            self._next_report = seconds + SECONDS_BETWEEN_REPORTS
            self._monitor.report(
                Progress(
                    phase=name, seconds=seconds, iterations=iterations, objective=objective, infeasibility=infeasibility
                )
            )
        self.stop_reason = self._monitor.stop_reason()
        return self.stop_reason is not None
