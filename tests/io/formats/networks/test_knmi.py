from pyralog.io import Site
from tests.io.formats.published import case, holds, opened, utc


def test_days_of_several_stations(save):
    text = """# STN         LON(east)   LAT(north)  ALT(m)      NAME
# 260         5.180       52.100      1.90        De Bilt
# 344         4.447       51.962      -4.30       Rotterdam
# Q         : Globale straling (in J/cm2)
# STN,YYYYMMDD,   TG,    Q,   RH,   NG
  260,20210601,  172, 2592,   -1,    9
  344,20210601,  168,     ,   12,    4
"""
    data = opened(save(text))
    holds(data, "2021-06-01", "260", ghi=300, temp_air=17.2, cloud_cover=None)
    holds(data, "2021-06-01", "344", ghi=None, cloud_cover=50)
    assert (data.label, data.site("344")) == ("start", Site(51.962, 4.447, -4.3))


def test_rain_is_not_humidity_when_an_export_is_read_again(cli, save, tmp_path):
    text = case("knmi_radiation_only.txt").replace("HH,    Q", "HH,   RH")
    assert cli("export", save(text), "--out", tmp_path / "tidy.csv").code == 0
    assert opened(tmp_path / "tidy.csv").quantities == ["RH (0.1 mm)"]


def test_hour_24_ends_the_day():
    assert opened("knmi_hourly.txt").read()["time"][-1] == utc("2021-06-02")
