import pvlib

from tests.io.formats.published import CASES, agree, holds, opened


def test_five_minutes_agree_with_pvlib():
    truth = pvlib.iotools.read_crn(CASES / "uscrn_subhourly.txt")
    names = ("ghi", "temp_air", "relative_humidity", "wind_speed")
    agree(opened("uscrn_subhourly.txt"), truth.index, **{name: truth[name] for name in names})


def test_hours_give_their_means_and_not_what_is_flagged(save):
    rows = [
        f"03901 20210601 {hour}00 20210601 {hour - 7}00 2.623 -108.30 35.60 24.9 24.1 25.0 23.0 0.0 945 {flag} "
        "990 0 900 0 C 38.2 0 39.0 0 37.0 0 21 0" + " -99.000" * 5 + " -9999.0" * 5 + "\n"
        for hour, flag in ((19, 0), (20, 3))
    ]
    data = opened(save("".join(rows)))
    holds(data, "2021-06-01T19:00", "03901", ghi=945, temp_air=24.1, relative_humidity=21)
    holds(data, "2021-06-01T20:00", ghi=None)


def test_days_are_local_and_in_megajoules(save):
    row = (
        "03901 20210601 2.623 -108.30 35.60 30.0 10.0 20.0 21.0 0.0 25.92 C 50 8 25 60 10 30"
        + " -99.000" * 10
    )
    holds(
        opened(save(row + "\n"), tz="-07:00"), "2021-06-01T07:00", ghi=300, temp_air=21, relative_humidity=30
    )
