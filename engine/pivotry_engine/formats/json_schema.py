"""The JSON model in its three forms. docs/json-model.md explains them."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from pivotry_engine.formats.bounds import INFINITE_FROM

Number = Annotated[float, Field(strict=True)]  # or `true` would pass for 1
Coefficient = Annotated[Number, Field(gt=-INFINITE_FROM, lt=INFINITE_FROM)]
Index = Annotated[int, Field(strict=True, ge=0, lt=2**31)]
VariableType = Literal["continuous", "integer", "binary", "semicontinuous", "semiinteger"]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Goal(Strict):
    name: str = "objective"
    sense: Literal["minimize", "maximize"] = "minimize"
    constant: Coefficient = 0.0
    formula: str | None = Field(None, description="Added to the terms, such as `sqrt((x-10)^2 + y^2)`.")


class Variable(Strict):
    lower: Number | None = 0.0
    upper: Number | None = None
    type: VariableType = "continuous"


class NamedVariable(Variable):
    initial: Coefficient | None = None
    determined_by: str | None = Field(None, description="For SLP: the equation that gives its value.")
    step_bound: Annotated[Coefficient, Field(gt=0)] | None = Field(None, description="For SLP: its first step bound.")


class Constraint(Strict):
    terms: dict[str, Coefficient] = {}
    formula: str | None = None
    lower: Number | None = None
    upper: Number | None = None
    equals: Number | None = None

    @model_validator(mode="after")
    def _require_one_kind_of_bound(self) -> Self:
        if self.equals is not None and (self.lower is not None or self.upper is not None):
            raise ValueError("give equals, or lower and upper, not both")
        if not self.model_fields_set - {"terms", "formula"}:
            raise ValueError("give lower, upper or equals")
        return self


class NamedObjective(_Goal):
    terms: dict[str, Coefficient] = {}
    quadratic: list[tuple[str, str, Coefficient]] = Field([], description="Each adds coefficient * first * second.")


class NamedSet(Strict):
    type: Literal[1, 2]
    weights: dict[str, Number]


class NamedModel(Strict):
    """A model for people: variables and constraints by name."""

    name: str = ""
    variables: dict[str, NamedVariable]
    objective: NamedObjective | list[NamedObjective] = []
    constraints: dict[str, Constraint] = {}
    sos: dict[str, NamedSet] = {}


class Node(Strict):
    """Outflow less inflow equals `supply`, or lies between `lower` and `upper`."""

    supply: Coefficient | None = None
    lower: Number | None = None
    upper: Number | None = None

    @model_validator(mode="after")
    def _require_one_kind_of_bound(self) -> Self:
        if self.supply is not None and self.model_fields_set - {"supply"}:
            raise ValueError("give supply, or lower and upper, not both")
        return self


class Arc(Variable):
    name: str | None = None
    tail: str | None = Field(None, alias="from", description="Absent for flow that enters the network.")
    head: str | None = Field(None, alias="to", description="Absent for flow that leaves it.")
    cost: Coefficient = 0.0


class NetworkModel(Strict):
    """A flow problem: nodes by name, and a list of arcs."""

    name: str = ""
    sense: Literal["minimize", "maximize"] = "minimize"
    nodes: dict[str, Node]
    arcs: list[Arc]


class Triplets(Strict):
    row: list[Index] = []
    column: list[Index] = []
    value: list[Coefficient] = []


class SparseObjective(_Goal):
    linear: list[Coefficient]
    quadratic: Triplets = Field(Triplets(), description="Each adds value * x[row] * x[column].")


class SparseVariables(Strict):
    lower: list[Number | None]
    upper: list[Number | None] | None = None
    type: list[VariableType] | None = None
    initial: list[Coefficient] | None = None
    name: list[str] | None = None


class SparseConstraints(Strict):
    lower: list[Number | None] = []
    upper: list[Number | None] = []
    formula: list[str | None] | None = None
    name: list[str] | None = None


class SparseSet(Strict):
    name: str = ""
    type: Literal[1, 2]
    columns: list[Index]
    weights: list[Number]


class SparseModel(Strict):
    """A model for programs: parallel arrays, and the matrix as triplets counted from 0."""

    name: str = ""
    variables: SparseVariables
    objective: SparseObjective | list[SparseObjective] = []
    constraints: SparseConstraints = SparseConstraints()
    matrix: Triplets
    sos: list[SparseSet] = []
