"""The catalogue for people: the text of `pivotry -=`, and docs/directives.md."""

import textwrap
from itertools import groupby

from pivotry_engine.options.options import catalogue

_INTRODUCTION = """\
# Directives

<!-- Generated: python -m pivotry_engine.options > docs/directives.md -->

Directives steer a solve. The same string serves on the command line, in `?options=` and in `solve(model, options)`:

```
simplex=2 maxiter 5000 maximize
```

- Case is ignored, and `=` or a blank separates a name from its value. A value may be quoted with `"` or `'`; double a
  quote to put it inside.
- A flag stands alone, and `=0` turns it off again.
- The last setting wins. `minimize`, `maximize` and `maxmin` count as one setting.
- An unknown name is refused with the nearest known one, and a bad value with the range.
- A directive that is not set leaves the choice to Pivotry. One that does not apply to the algorithm that ran gets a
  warning in the result.
"""


def describe_directives() -> str:
    """Plain text, 80 columns wide."""
    width = max(len(directive.name) for directive in catalogue()) + 4
    lines = []
    for group, directives in groupby(catalogue(), lambda directive: directive.group):
        lines += ["", f"{group}:"]
        for directive in directives:
            text = directive.description
            if directive.type != "flag":
                text += f" [{directive.range or directive.type}; default: {directive.default}]"
            head = f"  {directive.name}".ljust(width)
            lines += textwrap.wrap(text, 80, initial_indent=head, subsequent_indent=" " * width)
    return "\n".join(lines[1:])


def directives_page() -> str:
    """Markdown, with a table for each group."""
    lines = [_INTRODUCTION]
    for group, directives in groupby(catalogue(), lambda directive: directive.group):
        lines += [f"## Group `{group}`", "", "| Name | Type | Range | Default | Applies to | Meaning |"]
        lines.append("| --- " * 6 + "|")
        for entry in directives:
            algorithms = ", ".join(f"`{name}`" for name in entry.algorithms) or "all"
            cells = (f"`{entry.name}`", entry.type, entry.range, entry.default, algorithms, entry.description)
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)
