"""Presolve: rules that shrink a program, each in a file with its undo."""

from pivotry_engine.presolve.presolved import Presolved
from pivotry_engine.presolve.schedule import ALL_RULES, OSL_RULES, Rules, presolve, rules_for

__all__ = ["ALL_RULES", "OSL_RULES", "Presolved", "Rules", "presolve", "rules_for"]
