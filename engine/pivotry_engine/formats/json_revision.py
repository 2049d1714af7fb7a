"""Changes to a model, by name. docs/json-model.md explains them."""

from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.json_model import complaint, load_json
from pivotry_engine.formats.json_schema import Coefficient, Number, Strict, VariableType


class _Bounded(Strict):
    lower: Number | None = Field(None, description="null takes the bound away.")
    upper: Number | None = None


class VariableChange(_Bounded):
    type: VariableType | None = None
    cost: Coefficient | None = None
    terms: dict[str, Coefficient] = Field({}, description="Its coefficients, by constraint.")


class ConstraintChange(_Bounded):
    equals: Number | None = None
    terms: dict[str, Coefficient] = Field({}, description="Its coefficients, by variable.")

    @model_validator(mode="after")
    def _require_one_kind_of_bound(self) -> Self:
        if "equals" in self.model_fields_set and (self.equals is None or self.model_fields_set & {"lower", "upper"}):
            raise ValueError("give equals as a number, or lower and upper, not both")
        return self


class ObjectiveChange(Strict):
    sense: Literal["minimize", "maximize"] | None = None
    constant: Coefficient | None = None
    terms: dict[str, Coefficient] = Field({})


class Additions(Strict):
    variables: dict[str, VariableChange] = Field({})
    constraints: dict[str, ConstraintChange] = Field({})


class Removals(Strict):
    variables: list[str] = Field([])
    constraints: list[str] = Field([])


class Revision(Strict):
    """Whatever is left out stays as it is. `drop` comes first, then `add`, and then the other changes."""

    variables: dict[str, VariableChange] = Field({})
    constraints: dict[str, ConstraintChange] = Field({})
    objective: ObjectiveChange = ObjectiveChange()
    add: Additions = Additions()
    drop: Removals = Removals()


def read_revision(text: bytes) -> Revision:
    document = load_json(text) if text.strip() else None
    if not isinstance(document, dict):
        raise ModelError('a revision is a JSON object, such as {"variables": {"x": {"upper": 0}}}')
    try:
        return Revision.model_validate(document)
    except ValidationError as error:
        raise complaint(error) from None
