"""What may come beside a model: names, branching priorities, and where to start."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pivotry_engine.errors import ModelError, OptionError
from pivotry_engine.formats.unpack import unpack
from pivotry_engine.model import Floats, Model
from pivotry_engine.solving.sstatus import SSTATUS


def with_names(model: Model, row_file: bytes | None, column_file: bytes | None) -> Model:
    """A .row file lists the constraints and then the objectives; a .col file, the variables."""
    if row_file is not None:
        names = _names(row_file, model.row_count, ".row", "constraints")
        goals = [
            replace(goal, name=name) for goal, name in zip(model.objectives, names[model.row_count :], strict=False)
        ]
        model = replace(model, row_names=names[: model.row_count], objectives=goals + model.objectives[len(goals) :])
    if column_file is not None:
        model = replace(
            model, column_names=_names(column_file, model.column_count, ".col", "variables")[: model.column_count]
        )
    return model


def _names(file: bytes, count: int, kind: str, items: str) -> list[str]:
    names = [line.decode() for line in unpack(file).splitlines()]
    if len(names) < count:
        raise ModelError(f"the {kind} file has {len(names)} names for {count} {items}; is it left from another model?")
    return names


def with_priorities(model: Model, text: str) -> Model:
    """AMPL's $mip_priorities: pairs of a variable's name, without subscripts, and a priority. Sets `.priority`."""
    words = text.split()
    if len(words) % 2 or not all(word.isdecimal() and len(word) <= 3 for word in words[1::2]):
        raise OptionError("mip_priorities must hold pairs of a variable's name and a priority up to 999")
    given = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    before = model.suffixes.columns.get("priority", np.zeros(model.column_count))
    priorities = [given.get(name.partition("[")[0], old) for name, old in zip(model.column_names, before, strict=True)]
    columns = model.suffixes.columns | {"priority": np.array(priorities, float)}
    return replace(model, suffixes=replace(model.suffixes, columns=columns))


def with_statuses(model: Model, columns: Sequence[str], rows: Sequence[str]) -> Model:
    def numbered(words: Sequence[str]) -> dict[str, Floats]:
        return {"sstatus": np.array([SSTATUS.index(word) for word in words], float)}

    suffixes = model.suffixes
    return replace(
        model,
        suffixes=replace(suffixes, columns=suffixes.columns | numbered(columns), rows=suffixes.rows | numbered(rows)),
    )


def with_start(model: Model, document: Mapping[str, Any]) -> Model:
    """Starts from an earlier result's basis and point. Items are matched by name, so the model may have changed."""

    def matched(table: Mapping[str, Any], entries: Sequence[Any], names: list[str], default: Any) -> list[Any]:
        known = dict(zip(table["name"], entries, strict=False))
        return [known.get(name) or default for name in names]

    variables, constraints = document["variables"], document["constraints"]
    model = replace(
        model, initial_values=np.array(matched(variables, variables["value"], model.column_names, 0.0), float)
    )
    return with_statuses(
        model,
        matched(variables, variables["suffixes"].get("sstatus", ()), model.column_names, "none"),
        matched(constraints, constraints["suffixes"].get("sstatus", ()), model.row_names, "none"),
    )
