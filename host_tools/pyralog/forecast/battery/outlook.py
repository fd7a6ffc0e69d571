"""The array's expected output, from a weather forecast and a model, or from a prediction made earlier."""

import datetime as dt
import math
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.forecast.day_ahead.clear_sky.envelope import solar_longitude
from pyralog.forecast.day_ahead.conditions import Weather, given, solar_day
from pyralog.forecast.day_ahead.history import QUANTITIES
from pyralog.forecast.day_ahead.model import DEFAULT_CONFIDENCE, ForecastModel
from pyralog.forecast.day_ahead.prediction import predictions
from pyralog.io import ReadOptions
from pyralog.io.messages import warn
from pyralog.site import Label

DEFAULT_PV_KW = 500.0
_HIGHEST_PER_UNIT = 1.05
_FULL_SUN = 1000.0  # W/m²
# The columns of an outlook, and their names in a prediction; there the first is named for its quantity.
_COLUMNS = {"predicted": "", "p10": "p10", "p90": "p90", "firm": "firm", "clear": "clearsky"}
_LIGHT = "light "


@dataclass(frozen=True)
class Outlook:
    """An array's coming output.

    ``rows`` has ``time`` (the middle of each ``step``), ``day``, and in kW ``predicted, p10, p90, firm,
    clear``. It was predicted as ``quantity``, of which one unit gives ``kw_a_unit``. For the output of
    ``resource power`` that is None, and ``rows`` also has the light that each power came from.
    """

    rows: pl.DataFrame
    step: dt.timedelta
    label: Label
    offset_hours: int
    quantity: str
    kw_a_unit: float | None
    fitted: tuple[dt.date, dt.date] | None = None  # the days that a replay must leave out

    def in_kw(self, rows: pl.DataFrame, quantity: str) -> pl.DataFrame:
        """Turn the column ``measured`` of ``rows``, which are this outlook's on any grid, into kW."""
        if self.kw_a_unit is not None:
            return rows.with_columns(pl.col("measured") * self.kw_a_unit)
        return rows if quantity == "power" else rows.with_columns(measured=_along_its_curve())


def outlook_of(
    model: ForecastModel | None,
    weather: Weather,
    options: ReadOptions,
    pv_kw: float | None,
    confidence: float,
) -> Outlook:
    """``weather`` is a forecast for ``model``, or a prediction, as light or as an array's power."""
    if pv_kw is not None and not 0 <= pv_kw < math.inf:
        raise InputError(f"--pv-kw {pv_kw:g} is not possible; give a size of 0 or more")
    if weather.is_prediction:
        if confidence != DEFAULT_CONFIDENCE:
            raise InputError("a prediction's firm resource is fixed; give --confidence to forecast predict")
        return _of_prediction(model, weather, options, pv_kw)
    if model is None:
        raise InputError(
            "a weather forecast needs --model MODEL.json; or give the output of forecast predict"
        )
    label = options.label or model.label
    table, step = predictions(model, weather, label, confidence)
    factor = kw_a_unit(model.quantity, model.peak, pv_kw)
    rows = table.filter("is_covered").select("time", "day", pl.col(*_COLUMNS) * factor)
    return Outlook(rows, step, label, model.offset_hours, model.quantity, factor)


def kw_a_unit(quantity: str, peak: float, pv_kw: float | None) -> float:
    """``pv_kw`` is the output in full sun, at 1 of a power per unit, or else at the power's ``peak``."""
    rated = _FULL_SUN if quantity != "power" else 1.0 if peak <= _HIGHEST_PER_UNIT else peak
    return (DEFAULT_PV_KW if pv_kw is None else pv_kw) / rated


def _of_prediction(
    model: ForecastModel | None, weather: Weather, options: ReadOptions, pv_kw: float | None
) -> Outlook:
    offered = weather.quantities
    quantity = next((name for name in QUANTITIES if name in offered), "power")
    factor: float | None = None
    if "power_firm" in offered:
        rows = _columns(weather, "power", "power_")
        if {"firm", "p10", "p90"} <= set(offered) and quantity != "power":
            rows = rows.hstack(_columns(weather, quantity, "").select(pl.all().name.prefix(_LIGHT)))
        else:
            quantity = "power"
        if pv_kw is not None:
            warn(
                "the forecast is an array's power already, so --pv-kw is not used; size it in resource power"
            )
    else:
        rows = _columns(weather, quantity, "")
        factor = kw_a_unit(quantity, _peak(model, quantity, rows), pv_kw)
        rows = rows.select(pl.all() * factor)
    rows = rows.with_columns(weather.rows["time"]).drop_nulls(["predicted", "p10", "p90", "firm"])
    offset = _offset_hours(model, options, rows)
    return Outlook(
        rows.with_columns(solar_day(offset)), weather.interval, weather.label, offset, quantity, factor
    )


def _columns(weather: Weather, quantity: str, prefix: str) -> pl.DataFrame:
    if quantity not in weather.quantities:
        raise InputError(f"the prediction has quantiles but no {quantity}; give it as it was written")
    names = {column: f"{prefix}{name}" if name else quantity for column, name in _COLUMNS.items()}
    names["clear"] = names["clear"] if names["clear"] in weather.quantities else names["p90"]
    return weather.rows.select(**{column: given(name) for column, name in names.items()})


def _peak(model: ForecastModel | None, quantity: str, rows: pl.DataFrame) -> float:
    if model:
        return model.peak
    if quantity == "power" and (rows["predicted"] > _HIGHEST_PER_UNIT).any():
        raise InputError("this power is in the unit that was measured; pass the --model that predicted it")
    return 1.0


def _offset_hours(model: ForecastModel | None, options: ReadOptions, rows: pl.DataFrame) -> int:
    """Days end at local mean midnight.

    With neither a model nor a site, the predicted sun shows when that is.
    """
    if model:
        return model.offset_hours
    if options.site:
        return round(options.site.longitude / 15)
    if not (rows["clear"] > 0).any():
        raise InputError("the prediction has no sunlight to tell the local day by; pass --site LAT,LON")
    return round(solar_longitude(rows.select("time", measured="clear")) / 15)


def _along_its_curve() -> pl.Expr:
    """The power of the ``measured`` light, on straight lines through 0 and the predicted points."""
    light, points = pl.col("measured"), [(pl.col(f"{_LIGHT}{name}"), pl.col(name)) for name in _COLUMNS]
    low_light, low_power = (
        pl.max_horizontal(0.0, *(pl.when(point[0] <= light).then(point[k]) for point in points))
        for k in (0, 1)
    )
    high_light, high_power = (
        pl.min_horizontal(pl.when(point[0] > light).then(point[k]) for point in points) for k in (0, 1)
    )
    inside = low_power + (high_power - low_power) * (light - low_light) / (high_light - low_light)
    # Beyond the last point it is in proportion, up to the most that the array has been expected to give.
    beyond = (low_power * light / low_light).fill_nan(0.0)
    most = pl.max_horizontal(power for _, power in points).cum_max()
    return pl.when(pl.col("predicted").is_not_null()).then(inside.fill_null(beyond.clip(upper_bound=most)))
