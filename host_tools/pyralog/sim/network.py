"""Plays a recording into a network of simulated boxes."""

import datetime as dt
import os
import re
import threading
import warnings
from binascii import crc32
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import polars as pl

from pyralog.archive import Archive, Station
from pyralog.archive.layout import file_name
from pyralog.errors import InputError, PyralogWarning
from pyralog.field.board.pins import checked_board
from pyralog.field.cards.pulling import pull
from pyralog.field.stations.second_sensor import QUANTITIES, second_settings
from pyralog.io import Data
from pyralog.receiver import Receiver
from pyralog.sim.box import Box, Plan, upload_settings
from pyralog.sim.faults import plan_faults
from pyralog.sim.recording import Spell, spells, whole
from pyralog.sim.unix_port import interpreter
from pyralog.sim.workspace import building
from pyralog.solar import monthly_turbidity

_LEAD_IN_S = 20  # for the first fix, and for the windows to line up with UTC
_SETTLE_S = 2 * 3600  # twice the longest pause between two tries at an upload
_PLAIN_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d) *(\.|$))\w[\w .-]*", re.IGNORECASE)

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Simulation:
    """``boxes`` has a row a station: the seconds ``recorded`` and ``archived``, ``resets``, and its ``card``.

    ``struck`` counts how often each fault took effect, over all boxes.
    """

    archive: Archive
    boxes: pl.DataFrame
    struck: dict[str, int]


@dataclass
class _Job:
    station: str
    box: Box
    spells: list[Spell]
    second: Spell | None = None
    done_s: int = 0
    resets: int = 0
    struck: Counter[str] = field(default_factory=Counter)


def simulate(
    data: Data,
    out: str | os.PathLike[str],
    *,
    only: Sequence[str] | None = None,
    board: str = "pico_w",
    faults: Sequence[str] = (),
    seed: int = 0,
    second: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Play each station's ``ghi`` (W/m²) into a box that runs the shipped firmware.

    Writes ``out/archive`` from the boxes' uploads, or from their cards if the board has no Wi-Fi, and
    ``out/cards/STATION.img``. Each of ``faults`` is ``KIND=N`` or ``KIND=N@SECOND`` (docs/simulator.md), and
    is given to every box. The same ``seed`` gives the same samples. ``second`` names a quantity of ``data``
    that a second sensor measures: poa_global, temp_air or temp_module.
    """
    out = Path(out)
    with building(out, ("archive", "cards")) as scratch:
        boxes, struck = run_network(data, scratch, only, board, faults, seed, progress, second)
    cards = pl.Series("card", [str(out / "cards" / name) for name in boxes["card"]])
    return Simulation(Archive(out / "archive"), boxes.with_columns(cards), struck)


def run_network(
    data: Data,
    folder: Path,
    only: Sequence[str] | None,
    board: str,
    faults: Sequence[str],
    seed: int,
    progress: Progress | None,
    second: str | None = None,
) -> tuple[pl.DataFrame, dict[str, int]]:
    """``simulate`` in an empty folder. Gives the table of boxes, and the counts of the faults."""
    interpreter()
    plan = plan_faults(faults, lead_in=_LEAD_IN_S)
    has_wifi = checked_board(board)["wifi"]
    recordings = _recordings(data, only)
    archive = Archive(folder / "archive", create=True)
    jobs = [_prepare(data, name, each, folder, board, archive, seed) for name, each in recordings.items()]
    if second is not None:
        _add_second_sensors(data, jobs, second)
    boxes = {job.station: job.box for job in jobs}
    with Receiver(archive, clock=lambda station: boxes[station].now()) as receiver:
        for job in jobs if has_wifi else ():
            job.box.settings.update(upload_settings(receiver.port, archive.registry.key(job.station) or b""))
        _run_all(jobs, plan, seed, progress)

    _collect_cards(jobs, folder / "cards")
    if not has_wifi:
        with suppress(InputError):  # a fault may leave no block at all, which the table then shows
            pull([folder / "cards", *(file for job in jobs for file in job.box.spool.glob("*.pyb"))], archive)
    struck = {kind: sum(job.struck[kind] for job in jobs) for kind in plan}
    for kind in (kind for kind in plan if not struck[kind]):
        message = f"the fault {kind} never took effect; docs/simulator.md says when each does"
        warnings.warn(message, PyralogWarning, stacklevel=3)
    return _summary(jobs, archive), struck


def _add_second_sensors(data: Data, jobs: list[_Job], quantity: str) -> None:
    """An SP-110 or a TMP36, on each box whose station has that quantity."""
    if quantity not in QUANTITIES:
        raise InputError(f"--second is {' or '.join(QUANTITIES)}, not {quantity!r}")
    if quantity == "poa_global":
        settings = second_settings(
            {}, second=quantity, second_sensor="sp110", second_tilt=0, second_azimuth=0
        )
    else:
        settings = second_settings({}, second=quantity, second_sensor="tmp36")
    for job in jobs:
        job.second = whole(data.read(stations=[job.station], columns=[quantity]), data.label, quantity)
        if job.second:
            job.box.settings |= settings
        else:
            message = f"station {job.station!r} has no {quantity}, and gets no second sensor"
            warnings.warn(message, PyralogWarning, stacklevel=4)


def _collect_cards(jobs: list[_Job], cards: Path) -> None:
    """Name each image after its station, in the archive's escaped spelling where that would not be safe."""
    cards.mkdir()
    spellings = Counter(job.station.casefold() for job in jobs)
    for job in jobs:
        is_plain = _PLAIN_NAME.fullmatch(job.station) and spellings[job.station.casefold()] == 1
        stem = job.station if is_plain else file_name(job.station)
        job.box.card = job.box.card.rename(cards / f"{stem}.img")
        if job.box.second_card.exists():
            job.box.second_card.rename(cards / f"{stem} (second).img")


def _recordings(data: Data, only: Sequence[str] | None) -> dict[str, list[Spell]]:
    rows = data.read(stations=only, columns=["ghi"])
    found = {str(name): spells(each, data.label) for (name,), each in rows.group_by("station")}
    asked = data.stations["station"].to_list() if only is None else only
    recordings = {name: found[name] for name in asked if found.get(name)}
    if not recordings:
        raise InputError("the data has no irradiance to play; check --only, --from and --to")
    for name in (name for name in found if not found[name]):
        warnings.warn(f"station {name!r} has no irradiance, and gets no box", PyralogWarning, stacklevel=4)
    return recordings


def _prepare(
    data: Data, name: str, recording: list[Spell], folder: Path, board: str, archive: Archive, seed: int
) -> _Job:
    site = data.site(name)
    place = {"latitude": site.latitude, "longitude": site.longitude, "altitude": site.altitude}
    archive.registry.add(
        Station(
            name, latitude=site.latitude, longitude=site.longitude, altitude=site.altitude, sensor="simulated"
        )
    )
    log_kib = 256 + sum(spell.seconds // 45 + 10 for spell in recording)  # more than two channels need
    settings = {
        "station": name,
        **place,
        "battery_low_v": 3.4,
        "turbidity": monthly_turbidity(site),
        "log_kib": min(log_kib, 10**6),
    }
    box = Box(
        folder / "boxes" / file_name(name),
        site,
        settings,
        board=board,
        card_mib=4 + log_kib // 700,
        serial=seed,
    )
    return _Job(name, box, recording)


def _run_all(jobs: list[_Job], plan: Plan, seed: int, progress: Progress | None) -> None:
    total = sum(spell.seconds for job in jobs for spell in job.spells)
    stopping, reporting = threading.Event(), threading.Lock()

    def sky(spell: Spell, levels: Spell) -> Iterator[Sequence[int | None]]:
        return chain([[None] * _LEAD_IN_S], spell.sky(leap_second="leap_second" in plan, of=levels))

    def run(job: _Job) -> None:
        def report(done_s: int) -> None:
            job.done_s = before + min(done_s, spell.seconds)
            if progress:
                with reporting:
                    progress(sum(each.done_s for each in jobs), total)

        for number, spell in enumerate(job.spells):
            if stopping.is_set():
                return
            before = job.done_s
            outcome = job.box.run(
                spell.start - dt.timedelta(seconds=_LEAD_IN_S),
                sky(spell, spell),
                second_sky=sky(spell, job.second) if job.second else None,
                faults=plan,
                seed=crc32(f"{seed} {number} {job.station}".encode()),
                settle_s=_SETTLE_S,
                progress=report,
            )
            report(spell.seconds)
            job.struck.update(outcome.struck)
            job.resets += sum(time < _LEAD_IN_S + spell.seconds for time, _ in outcome.of("boot")[1:])

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            for finished in as_completed([pool.submit(run, job) for job in jobs]):
                finished.result()
        except BaseException:
            stopping.set()
            for job in jobs:
                job.box.stop()
            raise


def _summary(jobs: list[_Job], archive: Archive) -> pl.DataFrame:
    length = (pl.col("end") - pl.col("start")).dt.total_seconds().sum()
    archived = dict(archive.spans().group_by("station").agg(length).iter_rows())
    return pl.DataFrame(
        {
            "station": job.station,
            "recorded": sum(spell.recorded for spell in job.spells),
            "archived": archived.get(job.station, 0),
            "resets": job.resets,
            "card": job.box.card.name,
        }
        for job in jobs
    )
