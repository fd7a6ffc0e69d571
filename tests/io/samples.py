"""A small clean table, to be saved again in other ways."""

import datetime as dt

START = dt.datetime(2019, 3, 14, 12, 58, tzinfo=dt.UTC)
TIMES = [START + dt.timedelta(minutes=n) for n in range(4)]
GHI = [338.1, 1012.5, -0.4, 7.0]
ROWS = [(time, "site", ghi) for time, ghi in zip(TIMES, GHI, strict=True)]


def table(header="time,ghi", line="{t:%Y-%m-%dT%H:%M:%SZ},{g}", *, times=TIMES, ghi=GHI):
    """``line`` has the time as ``t``, GHI as ``g``, with a decimal comma as ``c``, and in kW as ``k``."""
    lines = [
        line.format(t=t, g=g, c=str(g).replace(".", ","), k=round(g / 1000, 7), n=n)
        for n, (t, g) in enumerate(zip(times, ghi, strict=True))
    ]
    return "\n".join([header, *lines, ""])


def long_table(rows=300):
    times = [START + dt.timedelta(seconds=n) for n in range(rows)]
    return table(times=times, ghi=[round(300 + n / 7, 1) for n in range(rows)])


CLEAN = table()
ISO = "{t:%Y-%m-%dT%H:%M:%SZ}"
