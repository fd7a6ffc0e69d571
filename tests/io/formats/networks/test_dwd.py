from pyralog.io import Site
from tests.io.formats.published import agree, holds, opened, utc
from tests.io.text.test_tables import zipped

PLACES = "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n" + (
    "  1766;   48.00; 52.1328;  7.6856;19820101;19890930;Münster\n  1766;   47.80; 52.1344;  7.6969;19891001;        ;Münster\n"
)


def product(names, *rows):
    return f"STATIONS_ID;MESS_DATUM;{names};eor\r\n" + "".join(f"       1766;{row};eor\r\n" for row in rows)


def test_ten_minutes_of_sun_and_air_in_two_zips_make_one_station(save):
    sun = product(
        "  QN;DS_10;GS_10;SD_10;LS_10",
        "202306101100;    2;   8.7;  51.6;   0.167;-999",
        "202306101110;    2;-999;  51.0;   0.167;-999",
    )
    air = product(
        "  QN;PP_10;TT_10;TM5_10;RF_10;TD_10", "202306101100;    2; 1010.1;  26.3;  35.0;  40.2;  11.6"
    )
    with_places = {
        "produkt_zehn_min_sd.txt": sun,
        "Metadaten_Geographie_01766.txt": PLACES.encode("latin-1"),
        "a.html": "x",
    }
    data = opened(
        [save(zipped(**with_places), "sun.zip"), save(zipped(**{"produkt_tu.txt": air}), "air.zip")]
    )
    holds(
        data,
        "2023-06-10T11:00",
        "1766",
        ghi=860,
        dhi=145,
        temp_air=26.3,
        relative_humidity=40.2,
        temp_dew=11.6,
    )
    holds(data, "2023-06-10T11:10", ghi=850, dhi=None)
    assert (data.label, data.site()) == ("end", Site(52.1344, 7.6969, 47.8))


def test_minutes_before_2000_are_in_mez(save):
    rows = opened(save(product("QN;GS_10", "199912311200;1;6.0", "200001011200;1;6.0"))).read()
    assert rows["time"].to_list() == [utc("1999-12-31T11:00"), utc("2000-01-01T12:00")]


def test_solar_hours_end_at_odd_minutes(save):
    names = "QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;SD_LBERG;ZENIT;MESS_DATUM_WOZ"
    rows = [
        "1998081711:30;1;-999;36.0;288.0;60;38.1;1998081712:00",
        "1998081712:29;1;-999;36.0;270.0;60;38.1;1998081713:00",
    ]
    agree(
        opened(save(product(names, *rows))),
        [utc("1998-08-17T11:30"), utc("1998-08-17T12:29")],
        ghi=[800, 750],
        dhi=[100, 100],
    )


def test_hours_of_cloud_and_days_of_sun(save):
    cloud = opened(save(product("QN_8;V_N_I; V_N", "2020010100;1;P;   4", "2020010101;1;I;  -1")))
    assert cloud.read().rows() == [
        (utc("2020-01-01T00:00"), "1766", 50),
        (utc("2020-01-01T01:00"), "1766", None),
    ]
    days = opened(
        save(product("QN_592;ATMO_STRAHL;FD_STRAHL;FG_STRAHL;SD_STRAHL", "20200601;1;-999;864.0;2592.0;12.1"))
    )
    holds(days, "2020-06-01", ghi=300, dhi=100)
