"""What a box draws, and the panel and battery that carry it through a site's darkest month.

Every current is calculated, not measured; docs/figures/budgets.md gives the source of each.
"""

import calendar
import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.field.board.pins import checked_board
from pyralog.site import Site
from pyralog.solar import clear_sky, transpose
from pyralog.solar.transposition import require_within

_PROCESSOR_MA = {"rp2040": 25.0, "rp2350": 25.0, "esp32": 60.0, "esp32s3": 60.0}
_RADIO_MA = {"rp2040": 70.0, "rp2350": 70.0, "esp32": 120.0, "esp32s3": 120.0}
_RADIO_S = 8  # for each upload
_GPS_MA, _GPS_AWAKE_S = 25.0, 35
_REST_MA = 0.15 / 2 + 1 + 100 * 0.02 / 60 + 0.1  # ADS1115, card idle, card writing, LED and divider
_SUPPLY_V, _REGULATOR = 3.3, 0.85
CELL_V, USABLE = 3.7, 0.8
HARVEST = 0.55  # a linear charger holds a 6 V panel near the cell's voltage, and the panel is dirty
_DULL_MONTH, _OVERCAST = 0.4, 0.25  # of the clear sky's GHI
_LEAST_KWH = 0.05  # a day, on the panel
_STEP_MINUTES = 10


@dataclass(frozen=True)
class Supply:
    """Currents are means at 3.3 V. ``ghi_kwh`` and ``poa_kwh`` are the darkest month's, a m² and day."""

    currents_ma: Mapping[str, float]
    daily_wh: float
    darkest_month: str
    ghi_kwh: float
    poa_kwh: float
    tilt: float
    azimuth: float
    panel_w: float
    battery_wh: float
    battery_ah: float


def currents_ma(board: str, upload_s: float = 300, gps_off_s: float = 0) -> dict[str, float]:
    """The mean current of the processor, the radio, the GPS receiver and the rest."""
    pins = checked_board(board)
    return {
        "processor": _PROCESSOR_MA[pins["chip"]],
        "radio": _RADIO_MA[pins["chip"]] * _RADIO_S / upload_s if pins["wifi"] else 0.0,
        "gps": _GPS_MA * _GPS_AWAKE_S / (_GPS_AWAKE_S + gps_off_s),
        "rest": _REST_MA,
    }


def daily_wh(currents: Mapping[str, float]) -> float:
    """What these currents take from the battery."""
    return sum(currents.values()) / 1000 * _SUPPLY_V * 24 / _REGULATOR


def size_supply(
    site: Site,
    board: str = "pico_w",
    *,
    upload_s: float | None = None,
    gps_off_s: float = 0,
    dark_days: float = 7,
    tilt: float | None = None,
    ghi_kwh: float | None = None,
) -> Supply:
    """The panel that meets the darkest month's need, and the battery for ``dark_days`` with no charge.

    ``upload_s`` is 300 unless given. The panel faces the equator, by default 15° steeper than the latitude.
    ``ghi_kwh`` is that month's mean GHI in kWh/m² a day; without it, the month gets 40 % of its clear sky.
    """
    if upload_s is not None and not checked_board(board)["wifi"]:
        raise InputError(f"the board {board} has no radio, so --upload-s has no effect; leave it out")
    upload_s = 300 if upload_s is None else upload_s
    tilt = min(round(abs(site.latitude)) + 15, 75) if tilt is None else tilt
    require_within("--upload-s", upload_s, 10, 86400, " s")
    require_within("--gps-off-s", gps_off_s, 0, 86400, " s")
    require_within("--dark-days", dark_days, 1, 366, " days")
    azimuth = 180.0 if site.latitude >= 0 else 0.0
    currents = currents_ma(board, upload_s, gps_off_s)
    need_wh = daily_wh(currents)
    months = _clear_and_overcast(site, tilt, azimuth)
    darkest = months.sort(_on_panel(_DULL_MONTH)).head(1)
    month, clear_kwh = calendar.month_name[darkest["month"][0]], darkest["clear_ghi"][0]
    if ghi_kwh is not None and not 0 < ghi_kwh <= clear_kwh:
        raise InputError(
            f"--ghi must be above 0, and a clear {month} has {clear_kwh:.2f} kWh/m² a day; check the unit"
        )
    share = _DULL_MONTH if ghi_kwh is None else ghi_kwh / clear_kwh
    poa_kwh = darkest.select(_on_panel(share)).item()
    if poa_kwh < _LEAST_KWH:
        raise InputError(
            f"{month} has too little sun there for any panel; the box needs {need_wh * 31:.0f} Wh a month "
            "from the mains or from batteries"
        )
    battery_wh = need_wh * dark_days / USABLE
    panel_w = need_wh / (poa_kwh * HARVEST)
    return Supply(
        currents,
        need_wh,
        month,
        share * clear_kwh,
        poa_kwh,
        tilt,
        azimuth,
        panel_w,
        battery_wh,
        battery_wh / CELL_V,
    )


def _on_panel(share: float) -> pl.Expr:
    """Of a month with this share of its clear sky's GHI, as a mixture of clear and overcast days."""
    clear_days = max(0.0, (share - _OVERCAST) / (1 - _OVERCAST))
    return clear_days * pl.col("clear_poa") + (share - clear_days) * pl.col("diffuse_poa")


def _clear_and_overcast(site: Site, tilt: float, azimuth: float) -> pl.DataFrame:
    """kWh/m² on each month's 15th: clear GHI, on the panel, and on it were that light all diffuse."""
    step = dt.timedelta(minutes=_STEP_MINUTES)
    days = [dt.datetime(2025, month, 15, tzinfo=dt.UTC) for month in range(1, 13)]
    times = [day + step * number for day in days for number in range(1440 // _STEP_MINUTES)]
    sky = clear_sky(pl.DataFrame({"time": times}), site).with_columns(ghi="clearsky_ghi")
    clear = transpose(
        sky.with_columns(dni="clearsky_dni", dhi="clearsky_dhi"), tilt, azimuth, model="isotropic"
    )
    diffuse = transpose(sky.with_columns(dni=0.0, dhi="ghi"), tilt, azimuth, model="isotropic")
    return (
        sky.select(
            month=pl.col("time").dt.month(),
            clear_ghi="ghi",
            clear_poa=clear["poa_global"],
            diffuse_poa=diffuse["poa_global"],
        )
        .group_by("month", maintain_order=True)
        .agg(pl.all().sum() * _STEP_MINUTES / 60 / 1000)
    )
