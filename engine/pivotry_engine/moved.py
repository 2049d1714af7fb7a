"""Import paths that a release had, and where their modules are now. None is loaded until a program asks for it."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "acceptance": "check.acceptance",
    "algorithms": "routes.model_kinds",
    "convert": "posing.convert",
    "description": "analysis.model_summary",
    "dualize": "presolve.dualize",
    "epigraphs": "posing.epigraphs",
    "explanation": "analysis.infeasibility_cause",
    "factored": "model.factored_quadratic",
    "graphs": "model.growing_graph",
    "inspection": "presolve.trivial_programs",
    "linear": "routes.linear",
    "linear_program": "solving.linear_program",
    "monitor": "solving.monitor",
    "operators": "model.operators",
    "piecewise": "posing.piecewise",
    "problem": "posing.problem",
    "quadratic": "routes.quadratic",
    "repair": "routes.repair",
    "report": "reporting.result_builder",
    "result": "solving.checked_result",
    "solution": "solving.unchecked_solution",
    "solve_log": "reporting.solve_log",
    "stages": "reporting.stages",
    "statuses": "solving.sstatus",
}


def moved_module(name: str) -> ModuleType:
    """The package's `__getattr__`."""
    if name not in MOVED:
        raise AttributeError(f"module {__package__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__package__}.{MOVED[name]}")


class MovedModules:
    """A finder and loader for `sys.meta_path`. An old path gives the module itself, not a copy."""

    def find_spec(self, path: str, *_: object) -> ModuleSpec | None:
        package, _dot, name = path.rpartition(".")
        return ModuleSpec(path, self) if package == __package__ and name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        # An import returns whatever its loader has left in sys.modules.
        sys.modules[placeholder.__name__] = moved_module(placeholder.__name__.rpartition(".")[2])
