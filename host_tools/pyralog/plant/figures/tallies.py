"""A day of a plant, reduced to small tables that add over days; and the figures of their sum."""

import math

import polars as pl

from pyralog.days.sampling import number
from pyralog.plant.advection.doubt import DEVIATIONS, Doubt
from pyralog.plant.figures.intervals import Figure, margins
from pyralog.plant.figures.storage import limited, storage_needed

RATED_IRRADIANCE = 1000.0  # W/m², at which a plant gives its capacity
RATE = "% of capacity a minute"
_PERCENT = RATED_IRRADIANCE / 100
_RAMP_SECONDS = (1, 10, 60)
_BINS_PER_E_FOLD = 400
_EVENT_SECONDS = 120  # ramps closer together than this belong to one cloud
_TAIL = 0.001
_COUNT_ERROR = 0.04  # of a large count of breaks, from the shape of the ramps
_ENDS = ("value", "low", "high")


def ramp_lags(interval: float) -> dict[int, str]:
    """The lags in samples nearest to 1, 10 and 60 s, and their names. The last stands for a minute."""
    *short, minute = (max(1, round(seconds / interval)) for seconds in _RAMP_SECONDS)
    return {lag: f"ramp_{lag * interval:.3g}s" for lag in short} | {minute: "ramp_60s"}


def tally_day(
    ghi: pl.Series, interval: float, limit: float, doubts: dict[int, Doubt]
) -> dict[str, pl.DataFrame]:
    """``ghi`` is the plant's, on an even grid and null outside daylight. ``limit`` is in percent a minute."""
    percent, sizes, sums = ghi / _PERCENT, [], []
    size, event = pl.col("size"), pl.col("event")
    bin_of = ((size + 1e-6).log() * _BINS_PER_E_FOLD).round().cast(pl.Int32).alias("bin")
    for lag, doubt in doubts.items():
        rates = percent.diff(lag) * (60 / (lag * interval))
        ramps = rates.abs().to_frame("size").with_row_index("event").drop_nulls()
        ramps = ramps.with_columns(event // max(1, round(_EVENT_SECONDS / interval)))
        events = ramps.group_by(event).agg(size.max(), power=size.dot(size)).sort(event)
        counts = (
            ramps.group_by(bin_of).len("ramps").join(events.group_by(bin_of).len("events"), "bin", "left")
        )
        sizes.append(counts.with_columns(lag=lag).cast({"ramps": pl.Int64, "events": pl.Int64}))
        power = events["power"]
        totals = {
            "ramps": len(ramps),
            "total": rates.sum(),
            "power": power.sum(),
            "squares": power.dot(power),
        }
        sums.append({"lag": lag, **totals, "largest": events["size"].max(), **doubt._asdict()})

    minute = max(doubts)
    doubt, rates = doubts[minute], percent.diff(minute) * (60 / (minute * interval))
    rows = []
    for end, common, single in zip(_ENDS, margins(doubt, math.inf), margins(doubt, 1), strict=True):
        larger = percent * single
        storage = storage_needed(larger, limited(larger, limit * interval / 60), interval)
        over = rates.abs() * common > limit
        rows.append(
            (
                end,
                _spells(over & (rates > 0), minute) + _spells(over & (rates < 0), minute),
                over.sum(),
                *storage,
            )
        )
    names = ["end", "breaks", "over", "storage_power", "storage_energy"]
    return {
        "sizes": pl.concat(sizes),
        "sums": pl.DataFrame(sums).cast(pl.Float64),
        "limit": pl.DataFrame(rows, names, orient="row"),
    }


def _spells(holds: pl.Series, apart: int) -> int:
    rows = holds.arg_true()
    return int((rows.diff() > apart).sum()) + (len(rows) > 0)


def total_figures(
    tables: dict[str, pl.DataFrame], interval: float, capacity_mw: float | None
) -> dict[str, Figure]:
    """The figures of all days' ``tally_day``; with a capacity, in MW and MWh too."""
    figures: dict[str, Figure] = {}
    in_mw: dict[str, tuple[float, str]] = {}
    for lag, name in ramp_lags(interval).items():
        sums = tables["sums"].filter(lag=lag)
        doubt = Doubt.mean(sums.select(Doubt._fields).rows(), (sums["power"] + 1e-12).to_list())
        for statistic, (value, events) in _ramp_statistics(sums, tables["sizes"].filter(lag=lag)).items():
            figures[f"{name}_{statistic}"] = Figure(*margins(doubt, events), RATE).times(value, RATE)
            seconds = 60 if name == "ramp_60s" else lag * interval
            in_mw[f"{name}_{statistic}_mw"] = seconds / 60, f"MW in {seconds:.3g} s"

    ends = [tables["limit"].filter(end=end) for end in _ENDS]
    breaks, fewest, most = (number(end["breaks"].sum()) for end in ends)
    # Beside the scale, each ramp near the limit falls on either side of it by chance.
    chance = DEVIATIONS * math.sqrt((doubt.unseen + 0.1) * breaks + (_COUNT_ERROR * breaks) ** 2)
    low = max(0.0, breaks - math.hypot(max(0.0, breaks - fewest), chance))
    high = breaks + math.hypot(max(0.0, most - breaks), chance)
    figures["breaks"] = Figure(breaks, math.floor(low + 0.5), math.floor(high + 0.5), "times")
    figures["breaks_per_day"] = figures["breaks"].times(1 / len(ends[0]), "times a day")
    over, least, longest = (100 * number(end["over"].sum()) / number(sums["ramps"].sum()) for end in ends)
    luck = over * chance / max(1.0, breaks)
    low, high = (
        max(0.0, over - math.hypot(over - least, luck)),
        min(100.0, over + math.hypot(longest - over, luck)),
    )
    figures["time_over_limit"] = Figure(over, low, high, "% of daylight")

    power, energy = (
        [number(end[name].max()) for end in ends] for name in ("storage_power", "storage_energy")
    )
    figures["storage_power"] = Figure(power[0], min(power), max(power), "% of capacity")
    figures["storage_energy"] = Figure(energy[0], min(energy), max(energy), "").times(
        0.6, "minutes at capacity"
    )
    in_mw |= {"storage_power_mw": (1.0, "MW"), "storage_energy_mwh": (1 / 0.6, "MWh")}
    for name, (factor, unit) in in_mw.items() if capacity_mw else ():
        figures[name] = figures[name.rpartition("_")[0]].times(factor * (capacity_mw or 0) / 100, unit)
    return figures


def _ramp_statistics(sums: pl.DataFrame, sizes: pl.DataFrame) -> dict[str, tuple[float, float]]:
    """Each statistic of one lag, and the number of independent events that it rests on."""
    count, total, power, squares = (
        number(sums[name].sum()) for name in ("ramps", "total", "power", "squares")
    )
    spread = math.sqrt(max(0.0, power / count - (total / count) ** 2))
    above = (
        sizes.group_by("bin")
        .agg(pl.sum("ramps", "events"))
        .sort("bin", descending=True)
        .with_columns(pl.col("ramps", "events").cum_sum())
    )
    tail = above.filter(pl.col("ramps") >= _TAIL * (count - 1) + 0.5).row(0, named=True)
    largest = number(sums["largest"].max())
    return {
        "std": (spread, power**2 / (squares or 1)),
        "p999": (min(largest, math.exp(tail["bin"] / _BINS_PER_E_FOLD)), tail["events"]),
        "max": (largest, 1),
    }
