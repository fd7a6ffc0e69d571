"""``pyralog forecast score``."""

from typing import TYPE_CHECKING

from pyralog.cli.checking import Raw
from pyralog.cli.commands.forecast.reading import (
    Confidence,
    Forecast,
    Measured,
    Model,
    Quantiles,
    Station,
    is_page,
    parse_quantiles,
    reads_forecast,
)
from pyralog.cli.options import AsJson, OptionalOut, reads_data
from pyralog.cli.output import say, show, show_json, show_table

if TYPE_CHECKING:
    from pyralog.forecast import ForecastOptions, ForecastScores
    from pyralog.io import ReadOptions


@reads_data
@reads_forecast
def score(
    forecast: Forecast,
    measured: Measured,
    model: Model,
    reading: "ReadOptions",
    own: "ForecastOptions",
    out: OptionalOut = None,
    confidence: Confidence = 0.95,
    quantiles: Quantiles = None,
    station: Station = None,
    raw: Raw = False,
    as_json: AsJson = False,
) -> None:
    """Score a saved model on days that it was not fitted on."""
    from pyralog.forecast import load_model, score_forecast
    from pyralog.io import check_output, write_table
    from pyralog.report.page import write_page
    from pyralog.report.sections.forecast.day_ahead import score_sections

    if out:
        check_output(out)
    fitted = load_model(model)
    scores = score_forecast(
        fitted,
        forecast,
        measured,
        reading,
        confidence=confidence,
        station=station,
        forecast_options=own,
        quantiles=parse_quantiles(quantiles),
        raw=raw,
    )
    opening = f"The model is {fitted.method}, fitted from {fitted.first_day} to {fitted.last_day}."
    if out:
        if is_page(out):
            write_page("Day-ahead forecast", score_sections(scores, opening), out)
        else:
            write_table(scores.daily(), out)
        say(f"Wrote {out}")
    if as_json:
        show_json({"method": fitted.method} | figures_of(scores))
    else:
        show(opening)
        show_scores(scores)
        if quantiles:
            show(f"The share of measurements under each quantile, and its pinball loss ({scores.units[0]}):")
            show_table(scores.reliability(parse_quantiles(quantiles)).to_dicts())


def figures_of(scores: "ForecastScores") -> dict[str, object]:
    """The scores, for ``--json``."""
    errors = {f"by_{group}": scores.errors_by(group) for group in ("hour", "month", "cloudiness")}
    spread = {"reliability": scores.reliability(), "intervals": scores.coverage()}
    left_out = {"left_out": scores.left_out and scores.left_out.as_json()}
    return {
        "quantity": scores.quantity,
        "daily_unit": scores.units[1],
        **scores.summary(),
        **errors,
        **spread,
        **left_out,
    }


def show_scores(scores: "ForecastScores") -> None:
    """Print the scores."""
    from pyralog.report.sections.forecast.day_ahead import baseline_table
    from pyralog.report.sections.forecast.quantiles import spread_in_words

    show_table(baseline_table(scores).to_dicts())
    show(f"{len(scores.daily())} days. Hourly errors are for the sun above 5°.")
    show(spread_in_words(scores))
