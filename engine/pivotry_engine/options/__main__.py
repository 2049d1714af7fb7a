"""Prints docs/directives.md."""

from pivotry_engine.options.listing import directives_page

print(directives_page(), end="")
