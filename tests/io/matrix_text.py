"""Writes a made-up point forecast matrix in the NWS's layout."""

import datetime as dt

from pyralog.io.times.zones import ABBREVIATIONS

CODES = ["CL", "FW", "SC", "B1", "B2", "OV"]


def matrix(issued, zone="CST", name="TESTVILLE-COUNTY ND", position="46.79N 100.78W", shift=0):
    """The text, and the (UTC time, cloud cover, humidity) in it. ``issued`` is local and naive."""
    offset = dt.timedelta(hours=ABBREVIATIONS[zone])
    first = issued.replace(hour=issued.hour // 3 * 3, minute=0, second=0, microsecond=0)
    times = [first + dt.timedelta(hours=3 * n) for n in range(22)]
    dates = "DATE".ljust(90)
    for n, time in enumerate(times[:-2]):
        if time.hour == 6:
            dates = dates[: 14 + 3 * n] + f"{time:%a %m/%d/%y}".upper() + dates[26 + 3 * n :]

    def row(label, cells):
        return label.ljust(13) + "".join(f"{cell:>3}" for cell in cells)

    lines = [
        "NDZ015-052200-",
        name,
        f"{position} ELEV. 1000 FT",
        f"{issued:%I%M %p} {zone} {issued:%a %b} {issued.day} {issued.year}".upper().lstrip("0"),
        "",
        dates.rstrip(),
        row(f"{zone} 3HRLY", [f"{time:%H}" for time in times]),
        row("UTC 3HRLY", [f"{time - offset:%H}" for time in times]),
        "",
        row("TEMP", ["", *range(-12, 9)]),
        row("RH", ["", *range(100, 79, -1)]),
        row("CLOUDS", ["", *(CODES[(n + shift) % 6] for n in range(1, 22))]),
        "",
        "$$\n",
    ]
    truth = [
        ((times[n] - offset).replace(tzinfo=dt.UTC), (n + shift) % 6 * 20, 101 - n) for n in range(1, 22)
    ]
    return "\n".join(lines), truth
