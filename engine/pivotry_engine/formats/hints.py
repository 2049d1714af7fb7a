"""What to send in place of a file that is no model."""

import re

SPREADSHEET = "this is a spreadsheet or a table: write the model as JSON, or export LP or MPS from PuLP or Pyomo"
_HINTS = {
    rb"(?m)^[ \t]*+(?:set|param|var)[ \t]++\w[^;]{0,400};": (
        "this is an AMPL model or data file: solve it from AMPL with `option solver pivotry;`, "
        "or send the .nl file that `write gstub;` makes"
    ),
    rb"(?im)^[ \t]*+m(?:in|ax):[^;]{0,400};": "this is lp_solve's LP format: send CPLEX LP or MPS",
    rb"\A(?:\xc3\x90\xc3\x8f\x11|[^\n{\[,;\t*\\]{0,200}[,;][^\n]*+\n(?:[^\n,;]*+[,;][^\n]*+(?:\n|\Z)){2})": SPREADSHEET,
}


def hint_for(text: bytes) -> str | None:
    """For a text that could not be read."""
    return next((hint for pattern, hint in _HINTS.items() if re.search(pattern, text[:65536])), None)
