from tests.io.formats.published import CASES


def test_each_fact_has_its_origin(cli):
    flags = ["--tz", "+02:00", "--date-order", "dmy", "--site", "48,9", "--column", "ghi=Hi Solar Rad.[W/m2]"]
    found = cli("inspect", CASES / "davis_weatherlink.txt", *flags, "--json").json
    (file,), (station,) = found["files"], found["stations"]
    assert (file["format"], found["interval_seconds"]) == ("Davis WeatherLink", 600)
    assert (file["zone"], file["label"]) == (
        {"value": "UTC+02:00", "origin": "flag"},
        {"value": "end", "origin": "file"},
    )
    columns = {row.pop("column"): tuple(row.values()) for row in file["columns"]}
    assert columns["Hi Solar Rad."] == ("ghi", "flag", "W/m2", "flag", "W/m²")
    assert columns["Wind Speed"] == ("wind_speed", "file", "km/h", "guess", "m/s")
    assert columns["Wind Dir"][0] is None
    assert (station["position_from"], station["first"], station["rows"]) == (
        "flag",
        "2021-06-14T10:10:00Z",
        12,
    )


def test_gaps_are_lost_rows_and_empty_cells_alike(cli, save):
    cells = {0: "", 1: 500, 2: 500, 6: 500, 7: "", 8: 500, 9: 500, 10: ""}
    text = "time,ghi\n" + "".join(f"2021-06-01T10:{minute:02}Z,{ghi}\n" for minute, ghi in cells.items())
    station = cli("inspect", save(text), "--json").json["stations"][0]
    assert [station[key] for key in ("gaps", "missing_seconds", "longest_gap_seconds")] == [4, 360, 180]


def test_in_words_and_with_no_zone(cli):
    lines = [" ".join(line.split()) for line in cli("inspect", CASES / "srml.txt").out.splitlines()]
    assert "Zone not stated, and shown as UTC; pass --tz (guess)" in lines
    assert "1000 ghi (file) W/m² (file) W/m²" in lines
    assert "99902 - 2021-06-01T11:05:00Z 2021-06-01T13:00:00Z 24 0 0 s 0 s" in lines
