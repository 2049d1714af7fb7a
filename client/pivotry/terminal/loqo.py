"""`loqo FILE ...`: as `pivotry solve` in LOQO's dialect, with the solution report that LOQO always wrote."""

import re
from pathlib import Path

from pivotry.directives import phrases
from pivotry.terminal.pieces import group_pieces, name_in
from pivotry.terminal.solve_files import solve_files, split_words, worst_of


def solve_as_loqo(words: list[str], earlier_directives: str, server: str | None) -> int:
    files, directives = split_words(words)
    given = " ".join(each.text for each in phrases(f"{earlier_directives} {directives}") if each.name != "server")
    return worst_of(
        [
            solve_files([*pieces, f"dialect=loqo outfile={_report_name(pieces)} {given}"], server, as_json=False)
            for pieces in group_pieces(files)
        ]
    )


def _report_name(pieces: list[str]) -> str:
    """After the model. Its name is only text, and must not lead out of the folder or into the directives."""
    stem = name_in(pieces) or Path(pieces[-1]).name.partition(".")[0]
    return re.sub(r"[^\w-]", "_", stem)[:60] + ".out"
