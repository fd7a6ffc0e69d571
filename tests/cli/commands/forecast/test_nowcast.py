import polars as pl

SITE = ("--site", "35,-106.6,1600")


def test_nowcast(cli, files):
    result = cli(
        "nowcast", files / "measured.csv", *SITE, "--lead", 3600, "--out", files / "now.csv", "--json"
    ).json
    rows = pl.read_csv(files / "now.csv")
    assert rows.columns[:4] == ["time", "station", "ghi", "clearsky_ghi"]
    assert rows["time"][:-1].equals(pl.read_csv(files / "measured.csv")["time"][1:])
    assert result["median_skill"] > 0.3
