import pvlib
import pytest

from pyralog import PyralogWarning
from pyralog.io import open_data
from tests.io.formats.published import agree, opened


def month(minutes):
    lines = ["*U0001", " 21  6 2016  1", "         2         3", "*U0004", " -1 -1 -1", " 13  4", "Somewhere"]
    lines += [
        "XXX".ljust(20) + "XXX",
        "XXX".ljust(15) + "XXX",
        " 136.815 186.944  491 06610",
        " -1 -1 -1",
        "   0  0",
        "*C0100",
    ]
    for minute, ghi in minutes:
        lines.append(f"  2 {minute:4}   {ghi:4}   1.5 {ghi:4} {ghi:4}    800   0.4  799  801")
        lines.append("            120   0.2  119  121    350   0.3  349  351     19.3 -99.9  958")
    return "\n".join([*lines, "*U0300", "  2  660    150   0.1  149  151", ""])


def test_agrees_with_pvlib(save):
    path = save(month([(660, 901), (661, -999), (662, 1003)]), "pay0616.dat")
    truth, place = pvlib.iotools.read_bsrn(str(path))
    data = opened(path)
    agree(data, truth.index, **{name: truth[name] for name in ("ghi", "dni", "dhi", "temp_air")})
    assert data.stations.row(0)[:4] == (
        "21",
        pytest.approx(place["latitude"]),
        pytest.approx(place["longitude"]),
        491,
    )
    assert (data.label, "relative_humidity" in data.quantities) == ("start", False)


def test_a_lost_line_does_not_shift_the_others(save):
    lines = month([(minute, 500 + minute % 7) for minute in range(600, 800)]).split("\n")
    del lines[14]
    with pytest.warns(PyralogWarning, match="line 14 has fewer"):
        rows = open_data(save("\n".join(lines))).read()
    assert rows.select("ghi", "dhi").rows() == [(500 + minute % 7, 120) for minute in range(601, 800)]
