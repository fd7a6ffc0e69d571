"""``pyralog forecast predict``."""

from typing import TYPE_CHECKING

from pyralog.cli.commands.forecast.reading import (
    Confidence,
    Forecasts,
    Model,
    Quantiles,
    is_page,
    parse_quantiles,
    reads_forecast,
)
from pyralog.cli.options import AsJson, Out, reads_data
from pyralog.cli.output import say, show_json

if TYPE_CHECKING:
    from pyralog.forecast import ForecastOptions
    from pyralog.io import ReadOptions


@reads_data
@reads_forecast
def predict(
    forecast: Forecasts,
    model: Model,
    out: Out,
    reading: "ReadOptions",
    own: "ForecastOptions",
    confidence: Confidence = 0.95,
    quantiles: Quantiles = None,
    as_json: AsJson = False,
) -> None:
    """Predict irradiance or power from a forecast, with its quantiles and the firm resource."""
    from pyralog.forecast import load_model, predict_forecast
    from pyralog.io import check_output, write_table

    check_output(out)
    fitted = load_model(model)
    rows = predict_forecast(
        fitted,
        forecast,
        reading,
        confidence=confidence,
        forecast_options=own,
        quantiles=parse_quantiles(quantiles),
    )
    label = rows["label"][0]
    if is_page(out):
        from pyralog.report.page import write_page
        from pyralog.report.sections.forecast.day_ahead import prediction_section

        write_page("Day-ahead prediction", [prediction_section(rows, confidence)], out)
    else:
        write_table(rows, out, label=label)
    say(f"Wrote {out}: {len(rows)} rows, stamped at the {label} of their interval")
    if as_json:
        show_json({"out": out, "rows": len(rows), "quantity": fitted.quantity, "label": label})
