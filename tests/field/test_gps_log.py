import gzip

import pytest

# Counted from the RMC sentences of each log.
LOGS = {
    "april6_2019": (1, "2019-04-07T00:02:31Z", "2019-04-07T00:02:31Z"),
    "gp-320fw-2019-04-07-coldboot": (1, "2019-04-07T00:03:45Z", "2019-04-07T00:03:45Z"),
    "gr601-w": (9, "2013-10-24T14:32:52Z", "2013-10-24T14:33:00Z"),
    "mt3339": (30, "2015-04-13T20:26:40Z", "2015-04-13T20:27:09Z"),
    "mtk-3301": (4, "2008-08-23T08:14:36Z", "2008-08-23T08:14:39Z"),
    "neo-m8n": (23, "2015-03-18T17:19:26Z", "2015-03-18T17:19:48Z"),
    "quectel-l76k-nmea": (30, "2026-08-05T05:52:34Z", "2026-08-05T05:53:03Z"),
    "ublox-neo-m9n-nmea": (61, "2020-07-11T22:37:45Z", "2020-07-11T22:38:45Z"),
    "ublox8-uniqid-monhw": (6, "2024-03-24T20:42:21Z", "2024-03-24T20:42:26Z"),
}


@pytest.mark.parametrize("name", LOGS)
def test_real_logs(cli, real_data, name):
    seconds = cli("gps", real_data / "nmea" / f"{name}.nmea", "--built", "2008-01-01", "--json").json[
        "seconds"
    ]
    assert (len(seconds), seconds[0], seconds[-1]) == LOGS[name]


def test_a_receiver_that_never_has_a_fix_gives_no_second(cli, real_data):
    assert cli("gps", real_data / "nmea" / "ublox-lea-5q.nmea", "--json").json["seconds"] == []


def test_a_rollover_is_pointed_out(cli, real_data):
    assert "1,024 weeks" in cli("gps", real_data / "nmea" / "april6_2019.nmea", "--built", "2019-01-01").out


@pytest.mark.parametrize("save", [gzip.compress, lambda log: log.decode().encode("utf-16")])
def test_a_packed_or_utf16_log_reads_the_same(cli, real_data, tmp_path, save):
    (tmp_path / "log").write_bytes(save((real_data / "nmea" / "mt3339.nmea").read_bytes()))
    assert len(cli("gps", tmp_path / "log", "--built", "2008-01-01", "--json").json["seconds"]) == 30


def test_a_file_of_something_else_is_refused(cli, tmp_path):
    (tmp_path / "table.csv").write_text("time,ghi\n")
    outcome = cli("gps", tmp_path / "table.csv")
    assert outcome.code == 2
    assert "no whole RMC" in outcome.err
