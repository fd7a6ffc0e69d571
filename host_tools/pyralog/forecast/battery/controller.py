"""A battery that shaves peaks: the plan for a day, and the controller that follows it."""

import math
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError

_HALVINGS = 32


@dataclass(frozen=True, kw_only=True)
class Battery:
    """The defaults are the battery of Greenwood 2014, section 1.3.

    ``power_kw`` limits both directions. ``efficiency`` is that of the round trip, half of it lost each way.
    ``min_charge`` and ``max_charge`` are fractions of ``energy_kwh``.
    """

    energy_kwh: float = 1000.0
    power_kw: float = 250.0
    efficiency: float = 0.85
    min_charge: float = 0.0
    max_charge: float = 1.0

    def __post_init__(self) -> None:
        for flag, value in (("--battery-kwh", self.energy_kwh), ("--battery-kw", self.power_kw)):
            if not 0 <= value < math.inf:
                raise InputError(f"{flag} {value:g} is not possible; give a size of 0 or more")
        if not 0 < self.efficiency <= 1:
            raise InputError(f"--efficiency {self.efficiency:g} is not from 0 to 1; give 0.85 for 85 %")
        if not 0 <= self.min_charge <= self.max_charge <= 1:
            raise InputError(
                f"--min-charge {self.min_charge:g} and --max-charge {self.max_charge:g} must be fractions "
                "from 0 to 1, the lower first, such as 0.2 and 0.9"
            )

    def resized(self, energy_kwh: float, power_kw: float | None = None) -> "Battery":
        """The same kind of battery in another size. Its power is in proportion, unless it is given."""
        if power_kw is None:
            power_kw = self.power_kw * (energy_kwh / self.energy_kwh if self.energy_kwh else 1.0)
        if not all(0 <= size < math.inf for size in (energy_kwh, power_kw)):
            raise InputError(f"{energy_kwh:g} kWh and {power_kw:g} kW is no size for --sweep; give 0 or more")
        return replace(self, energy_kwh=energy_kwh, power_kw=power_kw)

    @property
    def usable_kwh(self) -> float:
        """The energy between the limits of charge."""
        return self.energy_kwh * (self.max_charge - self.min_charge)

    @property
    def one_way(self) -> float:
        """The efficiency of charging, and that of discharging."""
        return math.sqrt(self.efficiency)


def plan(days: pl.Series, net_kw: pl.Series, hours: float, battery: Battery) -> pl.DataFrame:
    """For each interval, its day's ``limit_kw`` and the ``reserve_kwh`` to hold at its end.

    The limit is the lowest draw from the grid that a battery, empty as the day starts, can keep ``net_kw``
    under. The reserve, above the lower limit of charge, is the least that does so. Charging is therefore as
    late and as small as it can be, which leaves the most room for the sun.
    """
    rows = pl.DataFrame({"day": days, "net": net_kw})
    number = days.rle_id()
    excess = pl.col("net") - pl.col("limit")
    drawn = (
        pl.when(excess > 0)
        .then(excess / battery.one_way)
        .otherwise(excess.clip(-battery.power_kw) * battery.one_way)
    )
    # What must be in store before an interval is the most that is drawn, net, from there to any later time.
    used = pl.col("drawn").cum_sum()
    before = (used.cum_max(reverse=True) - used + pl.col("drawn")).clip(lower_bound=0)

    def needs(limits: pl.Series) -> pl.LazyFrame:
        return rows.lazy().with_columns(limit=limits[number]).with_columns(drawn=drawn * hours)

    high = rows.group_by("day", maintain_order=True).agg(pl.max("net").clip(lower_bound=0))["net"]
    low = (high - battery.power_kw).clip(lower_bound=0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        feasible = (before.first() <= 1e-9) & (before.max() <= battery.usable_kwh)
        holds = needs(middle).group_by("day", maintain_order=True).agg(holds=feasible).collect()["holds"]
        low, high = low.zip_with(holds, middle), middle.zip_with(holds, high)
    reserve = before.shift(-1, fill_value=0.0).over("day")
    return needs(high).select(limit_kw="limit", reserve_kwh=reserve).collect()


def operate(schedule: pl.DataFrame, net_kw: pl.Series, hours: float, battery: Battery) -> pl.DataFrame:
    """Follow a ``plan`` against the net load that really comes, from an empty battery.

    It discharges to hold the grid at the limit. Under the limit it charges up to the reserve, and beyond it
    with sun that would be exported. Returns ``battery_kw`` (positive when it discharges), ``grid_kw`` and
    ``charge_kwh`` at the end of each interval.
    """
    stored, powers, charges = 0.0, [], []
    # Each interval starts from the charge that the last one left, between two limits: no column form exists.
    for net, limit, reserve in zip(net_kw, schedule["limit_kw"], schedule["reserve_kwh"], strict=True):
        power, stored = run_step(net, limit, reserve, stored, hours, battery)
        powers.append(power)
        charges.append(stored + battery.min_charge * battery.energy_kwh)
    battery_kw = pl.Series(powers, dtype=pl.Float64)
    return pl.DataFrame({"battery_kw": battery_kw, "grid_kw": net_kw - battery_kw, "charge_kwh": charges})


def run_step(
    net: float, limit: float, reserve: float, stored: float, hours: float, battery: Battery
) -> tuple[float, float]:
    """The battery's kW over one interval, positive when it discharges, and the kWh then stored."""
    one_way, usable = battery.one_way, battery.usable_kwh
    if net > limit:
        power = min(net - limit, battery.power_kw, stored * one_way / hours)
        return power, max(stored - power * hours / one_way, 0.0)
    wanted = max(min((reserve - stored) / one_way / hours, limit - net), -net, 0.0)
    power = 0.0 - min(wanted, battery.power_kw, (usable - stored) / one_way / hours)
    return power, min(stored - power * hours * one_way, usable)
