"""What a method takes when it needs a linear program solved. Its route chooses how."""

from collections.abc import Callable
from typing import TypeAlias

from pivotry_engine.options import Options
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Solution

LinearSolver: TypeAlias = Callable[[LinearProgram, Options, Monitor], Solution]
