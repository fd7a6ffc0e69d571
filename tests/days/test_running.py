import datetime as dt
import functools
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from pyralog import InputError
from pyralog.days import running as study
from pyralog.days.cache import DayCache
from pyralog.days.neighbourhoods import neighbourhoods
from pyralog.days.running import gather_tables, map_days
from pyralog.io import ReadOptions, Site, open_data
from pyralog.variability.metrics import _reduce_day

START = dt.datetime(2024, 6, 1, 7, tzinfo=dt.UTC)
GOLDEN = Site(39.7, -105.2, 1829)


def four_days(change_at=None):
    times = pl.datetime_range(START, START + dt.timedelta(days=4), "1m", closed="left", eager=True)
    hour = pl.int_range(pl.len()) / 60
    frame = pl.DataFrame({"time": times}).with_columns(ghi=(-800 * (hour / 24 * 6.283).cos()).clip(0))
    if change_at is not None:
        frame = frame.with_columns(pl.col("ghi") + (hour == change_at))
    return frame


def at_golden(frame):
    return open_data(frame, ReadOptions(site=GOLDEN))


def extent(samples, day):
    return samples.select(date=day.date, first=pl.col("time").min(), rows=pl.len(), own=day.holds().sum())


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """The dates that were computed and not taken from the cache."""
    monkeypatch.setenv("PYRALOG_CACHE", str(tmp_path / "cache"))
    dates, compute = [], study._compute

    def spy(task, source, day):
        if result := compute(task, source, day):
            dates.append(day.date.day)
        return result

    monkeypatch.setattr(study, "_compute", spy)
    return dates


def sums(data, **options):
    task = functools.partial(_reduce_day, neighbourhoods(data))
    return gather_tables(map_days(data, task, **options))["sums"]


@pytest.mark.parametrize("open_it", [at_golden, open_data], ids=["from the site", "from the light"])
def test_days_run_from_solar_midnight_in_order(open_it):
    steps = []
    days = pl.concat(map_days(open_it(four_days()), extent, progress=lambda *step: steps.append(step)))
    assert days.rows() == [
        (dt.date(2024, 6, 1 + n), START + dt.timedelta(days=n), 1440, 1440) for n in range(4)
    ]
    assert steps[-1][0] == steps[-1][1] == len(steps)


def test_a_margin_adds_samples_but_no_days():
    days = pl.concat(map_days(at_golden(four_days()), extent, margin=dt.timedelta(hours=1)))
    assert days.select("rows", "own").rows() == [(1500, 1440), (1560, 1440), (1560, 1440), (1500, 1440)]


def test_a_second_run_computes_only_what_changed(computed):
    first = sums(at_golden(four_days()))
    assert sorted(computed) == [1, 2, 3, 4]
    computed.clear()
    assert_frame_equal(sums(at_golden(four_days())), first)
    assert computed == []
    changed = sums(at_golden(four_days(change_at=60)))
    assert sorted(computed) == [2, 3]  # the two solar days that share the changed UTC day
    assert (changed["total"] - first["total"]).round(6).to_list() == [0, 0, 1, 0]


def test_other_parameters_or_code_compute_again(computed, monkeypatch):
    sums(at_golden(four_days()))
    sums(open_data(four_days(), ReadOptions(site=Site(45, -105.2))))
    sums(open_data(four_days(), ReadOptions(site=GOLDEN, label="end")))
    sums(at_golden(four_days()), cache=False)
    monkeypatch.setattr(study, "code_version", lambda: "next")
    sums(at_golden(four_days()))
    assert len(computed) == 20


def test_a_damaged_or_unwritable_cache_costs_only_time(computed, tmp_path, monkeypatch):
    first = sums(at_golden(four_days()))
    for n, entry in enumerate((tmp_path / "cache").iterdir()):
        whole = entry.read_bytes()
        entry.write_bytes(whole[: len(whole) // 2] if n % 2 else whole.replace(b"PAR1", b"PAR0"))
    assert_frame_equal(sums(at_golden(four_days())), first)
    (tmp_path / "file").touch()
    monkeypatch.setenv("PYRALOG_CACHE", str(tmp_path / "file" / "cache"))
    assert_frame_equal(sums(at_golden(four_days())), first)
    assert len(computed) == 12


def test_pruning_spares_files_that_are_not_the_cache_s(computed, tmp_path):
    sums(at_golden(four_days()))
    (tmp_path / "cache" / "my.day").write_text("notes")
    DayCache(tmp_path / "cache").prune(max_bytes=0)
    assert [file.name for file in (tmp_path / "cache").iterdir()] == ["my.day"]


def test_a_missing_cluster_extra_gives_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*distributed"):
        sums(at_golden(four_days()), scheduler="unused")


def test_a_task_from_a_script_with_no_module_runs_uncached():
    script = {}
    exec("def rows(samples, day): return samples.head(1)", script)
    assert len(list(map_days(at_golden(four_days()), script["rows"]))) == 4
