"""The arguments and flags that the forecast commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from pyralog.errors import InputError

_FORECAST_HELP = "Forecast: a file, or a folder of them."
Forecast = Annotated[Path, typer.Argument(metavar="FORECAST", help=_FORECAST_HELP)]
Forecasts = Annotated[list[Path], typer.Argument(metavar="FORECAST...", help=_FORECAST_HELP)]
Measured = Annotated[
    list[Path], typer.Argument(metavar="MEASURED...", help="Measurement files, or an archive.")
]
Model = Annotated[Path, typer.Option(metavar="MODEL.json", help="A model made by forecast fit.")]
Confidence = Annotated[
    float, typer.Option(metavar="P", help="Probability that the firm resource is reached.")
]
Station = Annotated[str | None, typer.Option(metavar="NAME", help="Use this station, not the mean of all.")]
Quantiles = Annotated[
    str | None, typer.Option(metavar="P,P", help="More quantiles, as probabilities: 0.05,0.5,0.95.")
]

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


def is_page(path: Path) -> bool:
    """Whether an output is to be a web page."""
    return path.suffix.lower() == ".html"


def parse_quantiles(text: str | None) -> list[float]:
    """The value of ``--quantiles``."""
    try:
        return [float(word) for word in text.split(",")] if text is not None else []
    except ValueError:
        raise InputError(
            f"--quantiles {text!r} is not a list of probabilities, such as 0.05,0.5,0.95"
        ) from None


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
