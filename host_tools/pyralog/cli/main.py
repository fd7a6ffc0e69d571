"""The ``pyralog`` program: finds the commands, and turns errors into one message."""

import importlib
import pkgutil
import sys
import warnings
from typing import Annotated

import typer

from pyralog.cli import commands
from pyralog.cli.output import say
from pyralog.errors import InputError


def build_app() -> typer.Typer:
    """The application, with every command of ``pyralog.cli.commands``."""
    app = typer.Typer(
        help="Log irradiance every second, and analyse a network of loggers. Start with: pyralog demo",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version.")
        ] = False,
    ) -> None: ...

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"pyralog {version('pyralog')}")
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Run one command. Bad input exits with 2."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            build_app()(arguments, prog_name="pyralog")
        except InputError as error:
            say(f"error: {error}")
            sys.exit(2)
        except OSError as error:
            say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
            sys.exit(2)
