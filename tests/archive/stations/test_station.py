import datetime as dt

from hypothesis import given
from hypothesis import strategies as st

from pyralog.archive import Station
from pyralog.archive.stations.station import from_document, to_document

DAYS = [dt.date(2026, 6, day) for day in range(1, 8)]


@given(st.lists(st.tuples(st.integers(1, 6), st.sampled_from(["tilt", "azimuth"])), max_size=6))
def test_a_change_holds_from_its_date_until_the_next_of_its_kind_in_any_order(changes):
    station, said = Station("a", tilt=0, azimuth=0), {"tilt": {0: 0}, "azimuth": {0: 0}}
    for value, (day, name) in enumerate(changes, 1):
        station = station.changed(DAYS[day], **{name: value})
        said[name][day] = value
    for number, day in enumerate(DAYS):
        for name, values in said.items():
            assert getattr(station.at(day), name) == values[max(each for each in values if each <= number)]
    assert from_document("a", to_document(station)) == station


def test_a_correction_reaches_back_to_the_last_change_of_its_kind():
    station = Station("a", latitude=1, longitude=1).changed(DAYS[2], latitude=2).changed(DAYS[4], tilt=9)
    corrected = station.changed(None, latitude=3)
    assert [corrected.at(day).latitude for day in DAYS] == [1, 1, 3, 3, 3, 3, 3]
