"""``pyralog forecast``."""

import typer

from pyralog.cli.commands.forecast import get as forecast_get
from pyralog.cli.commands.forecast.dispatch import dispatch
from pyralog.cli.commands.forecast.fit import fit
from pyralog.cli.commands.forecast.predict import predict
from pyralog.cli.commands.forecast.score import score

_EXAMPLES = {
    "fit": "fit forecasts/ measured.csv --site 35.23,126.84,40 --out model.json",
    "predict": "predict tomorrow.json --model model.json --out predicted.csv",
    "score": "score forecasts/ measured.csv --model model.json --out scores.html",
    "dispatch": "dispatch tomorrow.json --model model.json --load load.csv --pv-kw 500 --out schedule.csv",
}


def register(app: typer.Typer) -> None:
    examples = {name: f"Example: pyralog forecast {words}" for name, words in _EXAMPLES.items()}
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command(epilog=forecast_get.EXAMPLE)(forecast_get.get)
    for command in (fit, predict, score, dispatch):
        group.command(epilog=examples[command.__name__])(command)
    description = "Forecast a day ahead, and schedule a battery."
    app.add_typer(group, name="forecast", help=description, epilog=examples["fit"])
