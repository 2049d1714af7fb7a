"""The one catalogue of directives, which yields the parser, the JSON schema, `pivotry -=` and the docs page."""

from pivotry_engine.options.entries import Directive
from pivotry_engine.options.listing import describe_directives
from pivotry_engine.options.options import Options, catalogue, parse_options

__all__ = ["Directive", "Options", "catalogue", "describe_directives", "parse_options"]
