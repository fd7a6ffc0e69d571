"""What programs may rely on: public names, commands and routes, each with its parameters.

``python -m tests.compatibility.interface`` prints it as JSON, for a release's folder.
"""

import dataclasses
import importlib
import inspect
import json
import tempfile

import typer

from pyralog.archive import Archive
from pyralog.cli.main import build_app
from pyralog.receiver.app import build_app as build_receiver
from pyralog.receiver.uploads import Uploads

PACKAGES = ["pyralog"] + [
    f"pyralog.{name}"
    for name in "io archive solar quality variability forecast resource report field receiver sim".split()  # noqa: SIM905
]


def commands(group=None, words=()):
    """Every command as (words, command)."""
    group = group or typer.main.get_command(build_app())
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield (*words, name), command


def interface():
    """Parameters are words: ``name`` has a place, ``-name`` is by name only, and ``name=`` is optional."""
    return dict([*_names(), *_flags(), *_routes()])


def _parameters(function):
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return ""
    return " ".join(
        "-" * (each.kind is each.KEYWORD_ONLY) + name + "=" * _is_optional(each)
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    )


def _is_optional(parameter):
    is_rest = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return is_rest or parameter.default is not parameter.empty


def public_names(module):
    """``pyralog.open`` is not in ``__all__``, where it would hide the built-in from a star import."""
    return sorted(module.__all__ + ["open"] * (module.__name__ == "pyralog"))


def _names():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in public_names(module):
            item = getattr(module, name)
            yield f"{package}.{name}", _parameters(item.__init__ if inspect.isclass(item) else item)
            if inspect.isclass(item):
                fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
                for member in sorted({*vars(item), *(field.name for field in fields)}):
                    if not member.startswith("_"):
                        yield f"{package}.{name}.{member}", _parameters(getattr(item, member, None))


def _flags():
    for words, command in commands():
        flags = [
            flag + "=" * (not parameter.required)
            for parameter in command.params
            for flag in parameter.opts + parameter.secondary_opts
        ]
        yield " ".join(("pyralog", *words)), " ".join(flags)


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        for route in build_receiver(Uploads(Archive(folder, create=True)), None).routes:
            if not route.path.endswith((".js", ".css")):  # the page's own parts
                yield f"{min(route.methods)} {route.path}", ""


if __name__ == "__main__":
    print(json.dumps(interface(), indent=0))
