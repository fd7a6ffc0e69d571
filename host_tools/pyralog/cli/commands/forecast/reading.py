"""The flags that say how to read a forecast."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_FLAGS = {
    "point": (str, "NAME", "Use this point of a forecast with many."),
    "issued_by": (
        int,
        "HOUR",
        "Use only what was issued by this local hour of the day before.",
    ),
    "forecast_label": (str, "start|centre|end", "--label for the forecast alone."),
    "forecast_column": (list[str], "ghi=NAME", "--column for the forecast alone. Repeatable."),
}


def reads_forecast(command: Callable[..., None]) -> Callable[..., None]:
    """Give ``command`` these flags. It receives them as ``own``, a ``ForecastOptions``."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        from pyralog.forecast import ForecastOptions
        from pyralog.io import ReadOptions

        point, issued_by, label, columns = map(arguments.pop, _FLAGS)
        parsed = ReadOptions.from_text(label=label, columns=columns)
        own = ForecastOptions(point=point, issued_by=issued_by, label=parsed.label, columns=parsed.columns)
        command(own=own, **arguments)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "own"]
    for name, (kind, metavar, description) in _FLAGS.items():
        option = Annotated[kind | None, typer.Option(metavar=metavar, help=description)]  # type: ignore[valid-type]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        )
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run
