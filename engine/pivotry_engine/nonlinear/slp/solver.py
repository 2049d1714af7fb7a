"""The main loop: linearise at the assumed values, solve, cascade, test, and move them."""

import numpy as np

from pivotry_engine.model import Floats, Model
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.nonlinear.evaluation.start import defined_start
from pivotry_engine.nonlinear.slp.cascading import Cascade
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.nonlinear.slp.convergence import Convergence, Verdicts
from pivotry_engine.nonlinear.slp.linearisation import Linearisation, Step
from pivotry_engine.nonlinear.slp.penalties import Penalties
from pivotry_engine.nonlinear.slp.steps import Steps
from pivotry_engine.options import Options
from pivotry_engine.options.directive import SLP
from pivotry_engine.options.slp import SlpBit
from pivotry_engine.solving.monitor import Monitor, Progress
from pivotry_engine.solving.unchecked_solution import LIMITS, Solution, Termination

SECONDS_BETWEEN_LINES = 0.5
MOST_HALVINGS = 60
STEP_BOUND_SUFFIX = "xslp_stepbound"


def solve_slp(
    functions: ModelFunctions, model: Model, start: Floats | None, options: Options, monitor: Monitor
) -> Solution:
    return _Slp(functions, model, start, options, monitor).solve()


class _Slp:
    def __init__(
        self, functions: ModelFunctions, model: Model, start: Floats | None, options: Options, monitor: Monitor
    ) -> None:
        self._functions, self._model, self._monitor, self._options = functions, model, monitor, options
        self._controls = controls = Controls(options)
        self._lp = Linearisation(functions, model, controls, monitor)
        given = np.where(self._lp.is_nonlinear, controls.defaultiv, 0.0) if start is None else start
        self._x = defined_start(
            functions, given, model.column_lower, model.column_upper, 0.0 if start is not None else 1e-2
        )
        self._values, self._gradients = functions.evaluate(self._x), np.nan_to_num(functions.gradients())
        steepness = np.zeros(functions.rows + 1)
        np.maximum.at(steepness, functions.entry_row, np.abs(self._gradients))
        bounds = model.suffixes.columns.get(STEP_BOUND_SUFFIX, np.zeros(0))
        self._steps = Steps(controls, self._lp.is_nonlinear, np.pad(bounds, (0, functions.columns - len(bounds))))
        self._penalties = Penalties(controls, self._lp.error_row, steepness)
        self._cascade = Cascade(functions, model, controls)
        self._convergence = Convergence(functions, controls, self._steps, self._lp.is_nonlinear)
        self._iteration = 0
        self._duals = np.zeros(functions.rows)
        self._next_line = 0.0
        self._headed = False

    def solve(self) -> Solution:
        controls, penalties, infeasible = self._controls, self._penalties, 0
        while self._iteration < controls.iterlimit:
            if ending := self._monitor.stop_reason():
                return self._solution(ending)
            self._iteration += 1
            step = self._linearise()
            if step.termination in (*LIMITS, Termination.UNBOUNDED):
                return self._solution(step.termination)
            if step.termination is not Termination.OPTIMAL:
                if (infeasible := infeasible + 1) >= controls.infeaslimit:
                    return self._solution(Termination.INFEASIBLE, "the linearisations are infeasible")
                self._steps.size *= 10
                continue
            infeasible, self._duals = 0, step.duals
            penalties.update(step.errors, step.excess, self._values[-1])
            verdicts, delta = self._move(step)
            self._log(step, verdicts)
            if self._has_converged(verdicts, delta):
                return self._solution(Termination.OPTIMAL)
            if penalties.are_active and penalties.is_spent and SlpBit.MAXCOSTOPTION not in controls.bits:
                return self._solution(Termination.INFEASIBLE, "the penalty cost has reached its maximum")
            self._steps.update(self._iteration, delta, step.reduced_costs, verdicts.settled)
        is_asked = self._options.sets("xslp_iterlimit") or self._options.xslp_refine == 0
        return self._solution(Termination.ITERATION_LIMIT if is_asked else Termination.OPTIMAL)

    def _linearise(self) -> Step:
        controls, penalties = self._controls, self._penalties
        primal = SlpBit.SWITCHTOPRIMAL in controls.bits and self._iteration > 1 and not penalties.are_active
        while True:
            bounds = self._steps.bounds
            if self._iteration <= controls.delayupdaterows:
                bounds[self._cascade.columns] = 0.0
            step = self._lp.solve(
                self._x, self._values, self._gradients, bounds, penalties.costs, penalties.delta_cost, primal
            )
            if step.termination is not Termination.UNBOUNDED or not self._steps.bound_all():
                return step

    def _violations(self) -> Floats:
        activity = self._values[:-1]
        return np.maximum(self._model.row_lower - activity, activity - self._model.row_upper).clip(0)

    def _move(self, step: Step) -> tuple[Verdicts, Floats]:
        """A step to where a function is undefined is halved."""
        functions, model, x, steps = self._functions, self._model, self._x, self._steps
        target = self._cascade.apply(x, (x + step.delta).clip(model.column_lower, model.column_upper), steps)
        delta = target - x
        verdicts = self._convergence.judge(x, delta, step, self._values, functions.evaluate(target), self._violations())
        move = steps.damped(self._iteration, delta)
        if SlpBit.HOLDVALUES in self._controls.bits:
            move[verdicts.strict & self._lp.is_nonlinear] = 0.0
        for halvings in range(MOST_HALVINGS):
            point = (x + move / 2**halvings).clip(model.column_lower, model.column_upper)
            values, gradients = functions.evaluate(point), functions.gradients()
            if max(np.abs(values).max(), np.abs(gradients).max(initial=0.0)) < 1e30 and not np.isnan(gradients.sum()):
                self._x, self._values, self._gradients = point, values, gradients
                if halvings:
                    steps.shrink_to(self._lp.is_nonlinear, delta, 0.5**halvings)
                break
        return verdicts, delta

    def _has_converged(self, verdicts: Verdicts, delta: Floats) -> bool:
        controls, bits = self._controls, self._controls.bits
        if self._iteration <= controls.delayupdaterows or not self._convergence.is_reached(verdicts, delta):
            return False
        if self._penalties.are_active and SlpBit.RESIDUALERRORS not in bits:
            return False
        violation = self._violations()
        allowed = np.maximum(controls.clampvalidationtol_a, controls.clampvalidationtol_r * np.abs(self._values[:-1]))
        clamped = verdicts.extended & (
            (SlpBit.CLAMPEXTENDEDALL in bits) | ((SlpBit.CLAMPEXTENDEDACTIVESB in bits) & self._steps.at_bound(delta))
        )
        if clamped.any() and (violation > allowed).any():
            self._monitor.log(f"{clamped.sum()} step bounds are clamped", 2)
            self._steps.shrink_to(clamped, delta, controls.clampshrink)
            return False
        if SlpBit.RESETDELTAZ in bits and self._lp.placeholder:
            self._monitor.log("The placeholders for zero derivatives are removed, and the iterations go on")
            self._lp.placeholder = 0.0
            return False
        return True

    def _log(self, step: Step, verdicts: Verdicts) -> None:
        monitor, every, seconds = self._monitor, self._options.logfreq, self._monitor.seconds
        objective = self._functions.sense * float(self._values[-1])
        violation = float(self._violations().max(initial=0.0))
        is_time = seconds >= self._next_line
        if is_time:
            self._next_line = seconds + SECONDS_BETWEEN_LINES
            monitor.report(
                Progress(
                    phase="slp",
                    seconds=seconds,
                    iterations=self._iteration,
                    objective=objective,
                    infeasibility=violation,
                )
            )
        if self._iteration % every == 0 if every else every is None and is_time:
            if not self._headed:
                self._headed = True
                monitor.log(f"{'SLP':>4} {'Objective':>17} {'Infeas':>8} {'Errors':>8} {'Penalty':>8} Unconv Ext  LP")
            monitor.log(
                f"{self._iteration:>4} {objective:>17.9e} {violation:>8.1e} {step.errors.sum():>8.1e} "
                f"{self._penalties.costs.max(initial=0.0):>8.1e} {verdicts.unconverged.sum():>6} "
                f"{verdicts.extended.sum():>3}  {step.method}"
            )

    def _solution(self, termination: Termination, cause: str = "") -> Solution:
        line = f"SLP ends after {self._iteration} linearisations and {self._lp.iterations} simplex iterations"
        self._monitor.log(f"{line}: {cause}" if cause else line)
        return Solution(
            termination=termination,
            algorithm=SLP[0],
            iterations=self._iteration,
            values=self._x,
            duals=self._duals,
            cause=cause,
        )
