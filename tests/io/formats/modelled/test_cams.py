import datetime as dt

import pandas as pd
import pvlib
import pytest

from tests.io.formats.published import CASES, agree, case, opened


def test_agrees_with_pvlib():
    truth, _ = pvlib.iotools.read_cams(CASES / "cams.csv")
    agree(
        opened("cams.csv"),
        truth.index,
        clearsky_ghi=truth["ghi_clear"],
        **{n: truth[n] for n in ("ghi", "dni", "dhi")},
    )


@pytest.mark.parametrize("day", ["2021-02-11", "2021-06-01", "2021-11-03"])
def test_true_solar_noon_is_when_the_sun_is_south(save, day):
    text = case("cams.csv").replace("Universal time (UT)", "True solar time (TST)").replace("2021-06-01", day)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pyralog.io.measurements.check_magnitudes", lambda *_, **__: None)  # June's values
        noon = opened(save(text)).read()["time"][12]
    transit = pvlib.solarposition.sun_rise_set_transit_spa(pd.DatetimeIndex([day], tz="UTC"), 44.25, 4.75)
    assert abs(noon - transit["transit"].iloc[0]) <= dt.timedelta(seconds=31)


def test_each_month_is_divided_by_its_own_length(save):
    head = case("cams.csv").partition("\n2021")[0]
    rows = [
        f"\n2021-0{month}-01T00:00:00.0/2021-0{month + 1}-01T00:00:00.0" + f";{100 * hours}" * 9 + ";1"
        for month, hours in ((2, 672), (3, 744))
    ]
    assert opened(save(head + "".join(rows) + "\n")).read()["ghi"].to_list() == [100, 100]
