"""MPS and QPS files, fixed or free. docs/model-files.md lists the conventions."""

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.mps.fixed_fields import join_fixed_fields
from pivotry_engine.formats.mps.reader import read_words
from pivotry_engine.formats.words import Words
from pivotry_engine.model import Model


def read_mps(text: bytes) -> Model:
    """The two layouts differ only where a name holds a blank, and such a file cannot be read as free."""
    words = Words.split(text)
    try:
        return read_words(words)
    except ModelError as free_error:
        fixed = join_fixed_fields(words)
        if fixed is None:
            raise
        try:
            return read_words(fixed)
        except ModelError as fixed_error:
            # The layout that got further is the one that the author meant.
            raise max(free_error, fixed_error, key=lambda error: error.line or 0) from None
