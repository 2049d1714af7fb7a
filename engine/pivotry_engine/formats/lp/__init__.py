"""CPLEX LP files. docs/model-files.md lists the conventions."""

from pivotry_engine.formats.lp.reader import read_lp
from pivotry_engine.formats.lp.sections import is_lp
from pivotry_engine.formats.lp.writer import write_lp

__all__ = ["is_lp", "read_lp", "write_lp"]
