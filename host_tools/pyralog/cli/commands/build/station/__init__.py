"""``pyralog station``. Each module is a subcommand, which its ``attach(group)`` adds."""

import importlib
import pkgutil

import typer


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for found in pkgutil.iter_modules(__path__, f"{__name__}."):
        importlib.import_module(found.name).attach(group)
    app.add_typer(
        group,
        name="station",
        help="Register stations, change them, and mend mistakes.",
        epilog="Example: pyralog station add roof --site 39.74,-105.18,1829 --sensor sp110",
    )
