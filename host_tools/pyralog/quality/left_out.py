"""What quality control left out of an analysis, as a table and in words."""

from dataclasses import dataclass

import polars as pl

REASONS = {
    "impossible": "outside the physically possible limits",
    "stuck": "stuck at one value",
    "dead": "at zero in daylight",
    "clipped": "clipped",
    "false_dip": "in dips or spikes too abrupt for a cloud",
    "obstructed": "in a shadow that stayed on one sensor",
    "inconsistent": "where ghi, dni and dhi do not add up",
    "maintenance": "taken while someone was at the sensor",
    "shaded": "in a fixed shadow",
    "unusable": "marked as not usable",
}
COUNTS = pl.Schema({"station": pl.String(), "reason": pl.String(), "samples": pl.Int64()})
_SUSPECT_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class LeftOut:
    """``by_station`` has ``station, reason, samples``, out of the ``checked`` samples.

    ``note`` says what could not be checked, if anything.
    """

    by_station: pl.DataFrame
    checked: int
    note: str | None = None

    @property
    def samples(self) -> int:
        """How many samples were left out."""
        return int(self.by_station["samples"].sum())

    @property
    def table(self) -> pl.DataFrame:
        """``reason, samples`` and the number of ``stations``, the commonest reason first."""
        reasons = self.by_station.group_by("reason").agg(pl.col("samples").sum(), stations=pl.len())
        return reasons.sort("samples", "reason", descending=[True, False])

    @property
    def sentence(self) -> str:
        """How many were left out and why, without a capital or a full stop."""
        if not self.checked:
            return f"left out no samples: {self.note or 'there are none to check'}"
        counts = dict(self.table.select("reason", "samples").rows())
        why = ", ".join(f"{count:,} {REASONS[reason]}" for reason, count in counts.items())
        words = f"left out {self.samples:,} of {self.checked:,} samples: {why or 'none is faulty'}"
        if counts.get("impossible", 0) > _SUSPECT_SHARE * self.checked:
            words += " (so many that the site, the time zone or the unit may be wrong)"
        return words

    def as_json(self) -> dict[str, object]:
        """``samples``, ``of``, the count for each of the ``reasons``, and the ``note``."""
        reasons = dict(self.table.select("reason", "samples").rows())
        return {"samples": self.samples, "of": self.checked, "reasons": reasons, "note": self.note}


NOTHING_LEFT_OUT = LeftOut(COUNTS.to_frame(), 0, "raw data was asked for")
