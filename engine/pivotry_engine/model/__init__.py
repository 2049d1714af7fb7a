"""The model as its author wrote it, and the forms in which it keeps expressions and quadratic terms."""

from pivotry_engine.model.model import (
    ColumnKind,
    ExpressionGraph,
    Flags,
    Floats,
    FoldedTerms,
    Function,
    FunctionTerm,
    Ints,
    Model,
    Objective,
    PiecewiseTerm,
    Sense,
    SpecialOrderedSet,
    Suffixes,
)

__all__ = [
    "ColumnKind",
    "ExpressionGraph",
    "Flags",
    "Floats",
    "FoldedTerms",
    "Function",
    "FunctionTerm",
    "Ints",
    "Model",
    "Objective",
    "PiecewiseTerm",
    "Sense",
    "SpecialOrderedSet",
    "Suffixes",
]
