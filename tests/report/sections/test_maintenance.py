import datetime as dt

from pyralog.archive import Archive
from pyralog.archive.maintenance import log_maintenance
from pyralog.io import open_data
from pyralog.report.sections.maintenance import sections
from tests.archive.making import NOON, make_minutes


def test_the_periods_entries_are_shown_with_the_last_before_it(tmp_path):
    archive = Archive(tmp_path, create=True)
    archive.add_blocks(make_minutes(2))
    assert sections(open_data(tmp_path)) == []
    for day in (dt.date(2026, 4, 1), dt.date(2026, 5, 1), dt.date(2026, 6, 2)):
        log_maintenance(archive, ["a"], "cleaned", day)
    log_maintenance(archive, ["a"], "cleaned", NOON, minutes=3, note="<b>")
    [section] = sections(open_data(tmp_path))
    assert section.parts[1].rows() == [
        ("a", "2026-05-01", "cleaned", None, ""),
        ("a", "2026-06-01 12:00", "cleaned", 3, "<b>"),
    ]
