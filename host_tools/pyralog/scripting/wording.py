"""Messages are written for the command line. For a script, their flags become its arguments."""

import functools
import re
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from pyralog.errors import InputError, PyralogWarning

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_ARGUMENTS = {"from": "start", "to": "end", "plant-mw": "mw", "column": "columns", "out": "path"}
_SWITCHES = {"raw", "index"}
_NUMBER = r"-?\d+(?:\.\d+)?"
# What may follow a flag as its value. Any other word belongs to the sentence.
_VALUES = {
    "tz": r"UTC\S*?|[-+]\d\d:\d\d|[A-Z]\w+/[\w/+-]+",
    "label": r"start|centre|end",
    "date-order": r"dmy|mdy|ymd",
    "site": rf"LAT,LON(?:\[,ALT\])?|{_NUMBER}(?:,{_NUMBER})+",
    "column": r"'\w+=[^']+'|\w+=\S+?",
}
_PLACEHOLDER = r"[A-Z]+(?:\.[a-z]+)?"
_END = r"(?=[,;.:)]?(?:\s|$))"
# Text in double quotes is a cell or a name from the user's file, and stays as it is.
_FLAG_OR_QUOTED = re.compile(r'"[^"]*"|(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?=[,;.:)]?(?:\s|$))')


def for_scripts(message: str) -> str:
    """``message`` with each ``--flag value`` as ``argument=value``."""
    parts, done = [], 0
    for found in _FLAG_OR_QUOTED.finditer(message):
        if (flag := found[1]) and found.start() >= done:
            shapes = "|".join(filter(None, [_VALUES.get(flag), _NUMBER, _PLACEHOLDER, r"'[^']*'"]))
            value = None if flag in _SWITCHES else re.match(rf" ({shapes}){_END}", message[found.end() :])
            parts += [message[done : found.start()], _argument(flag, value and value[1])]
            done = found.end() + (value.end() if value else 0)
    return re.sub(r"\bDATA\b", "the data", "".join(parts) + message[done:])


def _argument(flag: str, value: str | None) -> str:
    name = _ARGUMENTS.get(flag, flag.replace("-", "_"))
    if flag in _SWITCHES:
        return f"{name}=True"
    if value is None:
        return f"{name}="
    value = value.strip("'")
    if flag == "site":
        return f"site=({value.removesuffix('[,ALT]').lower().replace(',', ', ')})"
    if flag == "column" and "=" in value:
        quantity, _, header = value.partition("=")
        return f'columns={{"{quantity}": "{header}"}}'
    if re.fullmatch(_NUMBER, value):
        return f"{name}={value}"
    is_placeholder = re.fullmatch(_PLACEHOLDER, value) and flag != "tz"
    return f"{name}=..." if is_placeholder else f'{name}="{value}"'


def in_script_words(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Reword what ``function`` raises and warns of, and point its warnings at the caller's line."""

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", PyralogWarning)
                return function(*arguments, **keywords)
        except InputError as error:
            raise InputError(for_scripts(str(error))) from None
        finally:
            for text, category in dict.fromkeys((str(each.message), each.category) for each in caught):
                warnings.warn(for_scripts(text), category, stacklevel=2)

    return call
