"""The ways in which the engine refuses its input."""


class ModelError(ValueError):
    """A model that cannot be read, or is of a kind that no algorithm takes."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        return self.cause if self.line is None else f"line {self.line}: {self.cause}"


class ModelTooLargeError(ModelError):
    """A model larger, once decompressed, than the caller allows."""


class OptionError(ValueError):
    """An unknown directive, or a value outside its range."""
