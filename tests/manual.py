"""Writes the two reference pages that are made from the code: ``make docs``."""

import importlib
import inspect
import re
from pathlib import Path

from tests.compatibility.interface import PACKAGES, commands, public_names

DOCS = Path(__file__).parents[1] / "docs"

COMMANDS_HEAD = """# Commands

This page is made from `--help` by `make docs`.

- `DATA` is one or more [files](files.md), or an archive.
- `--out` writes by extension. Times are UTC, in ISO 8601.
- `--json` prints one JSON document and nothing else on standard output. Progress goes to standard error.
- Bad input exits with 2 and one message, and leaves no half-written file.
"""

API_HEAD = """# The public API

These names, with these arguments, keep working in every later release, as do the [commands](commands.md) and
the receiver's routes. Anything else may change. Functions take a Polars, pandas or Arrow frame and return
Polars; `help()` gives units and sources. This page is made from the code by `make docs`.
"""


def _cell(text):
    return " ".join((text or "").split()).replace("|", "\\|")


def _row(parameter):
    if parameter.param_type_name == "argument":
        name = parameter.metavar or parameter.name.upper()
    else:
        name = " / ".join(parameter.opts + parameter.secondary_opts)
        name += "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    default = getattr(parameter.default, "value", parameter.default)
    has_default = default is not None and not isinstance(default, bool) and default not in ("", [], ())
    remark = " Required." if parameter.required else f" Default: {default}." if has_default else ""
    return f"| `{_cell(name)}` | {_cell((parameter.help or '') + remark)} |"


def commands_page():
    found = dict(commands())
    reading = {"site", "stations", "tz", "date_order", "label", "columns", "start", "end"}
    lines = [COMMANDS_HEAD, "## Reading flags\n", "| Flag | Meaning |", "|---|---|"]
    lines += [_row(parameter) for parameter in found[("export",)].params if parameter.name in reading]
    for words, command in found.items():
        reads = reading <= {parameter.name for parameter in command.params}
        own = [parameter for parameter in command.params if not (reads and parameter.name in reading)]
        description = inspect.cleandoc(command.help).replace("\b\n", "")
        lines += [f"\n## {' '.join(words)}\n", description + "\n"]
        lines += [
            "```",
            *re.findall(r"pyralog .*", command.epilog),
            "```\n",
            "| Argument | Meaning |",
            "|---|---|",
        ]
        lines += [_row(parameter) for parameter in own]
        lines += ["\nIt takes the [reading flags](#reading-flags)."] if reads else []
    return "\n".join(lines) + "\n"


def api_page():
    lines = [API_HEAD.rstrip()]
    for package in PACKAGES:
        module = importlib.import_module(package)
        lines += [f"\n## {package}\n", "| Name | What |", "|---|---|"]
        for name in public_names(module):
            item = getattr(module, name)
            described = inspect.isfunction(item) or inspect.isclass(item)
            summary = (inspect.getdoc(item) or "").split("\n\n")[0] if described else ""
            lines.append(f"| `{name}` | {_cell(summary).replace('``', '`')} |")
    return "\n".join(lines) + "\n"


PAGES = {"commands.md": commands_page, "api.md": api_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
