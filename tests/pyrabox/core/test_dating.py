"""Wrong dates from GPS, followed through the clock, the recorder and the host's placing of the blocks."""

import copy
import random
from functools import cache

import polars as pl
import pytest

from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.core.settings import Settings
from pyralog.archive.blocks.stamping import place
from pyralog.archive.samples.decode import decode
from tests.pyrabox.core.bench import Bench

DAY = 86400
WILD, NEXT_DAY, HOUR_EARLY, MINUTE_LATE = 4000 * DAY, DAY, -3600, 60
RUN_S = 16  # by then a right receiver has borne its date out
ALMANAC_S = 780


class Box(Bench):
    """Each sample's signal is the number of its window. ``server_error`` of None is a box without uploads."""

    def __init__(self, *, ubx=True, server_error=None, card_age_s=None, **conditions):
        super().__init__(**conditions)
        self.leap_count_known = True if ubx else None
        self.server_error = server_error
        self.began, self.blocks = [], b""
        self._queue = Queue(4)
        settings = Settings({"format": 1, "station": "a", "built": "2024-01-01"})
        self._recorder = Recorder(settings, self.clock, self._queue, {"full_scale_uv": 512_000})
        if card_age_s is not None:
            self.clock.card_time(*divmod(self.origin - card_age_s, DAY))

    def _window(self):
        stamp = super()._window()
        self._recorder.add(len(self.began), stamp.flags)
        self.began.append(self.origin + stamp.true_s)
        if self.server_error is not None and len(self.began) % 300 == 20:
            self.clock.signed_time(round(self.began[-1]) + 1 + self.server_error)
        while len(self._queue):
            self.blocks += self._queue.oldest()
            self._queue.drop_oldest()
        return stamp

    def spell(self, error, seconds):
        self.label_error = error
        self.run(seconds)
        self.label_error = 0
        return self

    def twin(self):
        began, self.began = self.began, []  # not copied one by one
        other = copy.deepcopy(self)
        self.began, other.began = began, began.copy()
        return other

    def verdict(self, tolerance_s=1.5):
        """Of the samples in finished blocks: how many are misdated with no flag, misdated, and flagged."""
        placed = [each for each in place(self.blocks, None).placed if each.start is not None]
        rows = decode(placed, ["time", "signal", "flags"])
        true = pl.Series(self.began).gather(rows["signal"])
        wrong = (rows["time"].dt.epoch("s") - true).abs() > tolerance_s
        flagged = rows["flags"] & block.UNCONFIRMED != 0
        return (wrong & ~flagged).sum(), wrong.sum(), flagged.sum()


@cache
def after_holdover(seconds, ubx):
    """A box whose receiver is about to return. After 4,100 s its clock can no longer vouch for the second."""
    box = Box(ubx=ubx)
    box.leap_count_known = True
    box.run(30)
    box.leap_count_known, box.fix = True if ubx else None, False
    box.run(seconds)
    box.fix = True
    return box


def sweep(box, moments, spells):
    """Begin each spell at each moment. Gives the number of cases."""
    at = cases = 0
    for moment in moments:
        box.run(moment - at)
        at = moment
        for error, seconds in spells:
            struck = box.twin().spell(error, seconds)
            where = f"{error} s off for {seconds} s from second {moment}"
            is_first_date = len(box.began) < RUN_S and error != WILD and box.server_error is None
            if not is_first_date:  # otherwise nothing has yet told the box any better
                assert struck.twin().spell(error, 320 if len(box.began) < RUN_S else 0).verdict()[0] == 0, (
                    where
                )
            struck.run(70 + (min(seconds, ALMANAC_S) if is_first_date else 0))
            assert struck.verdict()[0] == 0, where
            cases += 1
    return cases


def sweep_everything(moments, spells):
    cases = 0
    for ubx in (True, False):
        cases += sweep(Box(ubx=ubx), moments, spells)
        cases += sweep(after_holdover(100, ubx).twin(), moments[:20], spells)
        cases += sweep(after_holdover(4100, ubx).twin(), moments, spells)
    return cases + sweep(
        Box(server_error=0), moments[:20], [each for each in spells if each[0] != MINUTE_LATE]
    )


def test_a_sample_of_wrong_dates():
    assert sweep_everything([0, 12, 778], [(WILD, 5), (NEXT_DAY, 30), (HOUR_EARLY, 5)]) == 63


@pytest.mark.sweep
@pytest.mark.parametrize("error", [WILD, NEXT_DAY, HOUR_EARLY, MINUTE_LATE])
def test_wrong_dates_of_any_length_at_any_moment(error):
    short = sweep_everything(list(range(820)), [(error, 5)] if error == WILD else [(error, 14)])
    moments = [*range(20), *range(20, 760, 150), *range(760, 800, 4)]
    long = sweep_everything(
        moments, [(error, seconds) for seconds in (1, 2, 3, 9, 10, 11, 100, 779, 790, 1700)]
    )
    print(f"{error} s off: {short + long} cases, none misdated without a flag")


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 200), marks=pytest.mark.sweep)])
def test_spell_after_spell_among_outages_and_lost_pulses(seeds):
    for seed in seeds:
        chance = random.Random(seed)
        start = chance.choice(["2024-06-01T10:00:00", "2024-06-30T23:40:00"])
        server_error = chance.choice([None, None, 0, 7200, -WILD])
        box = Box(ubx=chance.random() < 0.5, server_error=server_error, start=start, seed=seed)
        box.run(RUN_S)
        for _ in range(8):
            box.fix, box.pulses = chance.random() < 0.8, chance.random() < 0.7
            error = chance.choice([0, 0, 0, WILD, NEXT_DAY, HOUR_EARLY, MINUTE_LATE, 3])
            box.spell(error, chance.choice([2, 5, 12, 70, 300, 800]))
            assert box.verdict(tolerance_s=20)[0] == 0, seed


@pytest.mark.parametrize("ubx", [True, False])
@pytest.mark.parametrize("error", [WILD, NEXT_DAY])
def test_five_wrong_seconds_at_confirmation_leave_no_trace(ubx, error):
    box = Box(ubx=ubx)
    box.run(10 if ubx else 778)
    box.spell(error, 5).run(900)
    assert box.verdict() == (0, 0, 0)


def test_a_wild_date_from_the_start_is_never_confirmed_and_is_put_right_when_it_ends():
    box = Box().spell(WILD, 1000)
    unflagged, wrong, flagged = box.verdict()
    assert unflagged == 0 and wrong == flagged > 900 and box.clock.doubts_date
    box.run(100)
    assert box.verdict() == (0, 0, 0)


def test_a_date_before_the_cards_last_block_stays_refuted_when_it_catches_up():
    box = Box(card_age_s=3300).spell(HOUR_EARLY, 600)
    assert box.verdict()[0] == 0 and not box.clock.confirmed


@pytest.mark.parametrize(
    ("witness", "is_confirmed"), [({}, False), ({"card_age_s": DAY}, True), ({"server_error": 100}, True)]
)
def test_a_box_that_was_flashed_years_ago_needs_a_witness(witness, is_confirmed):
    box = Box(age_days=1500, **witness)
    box.run(130)
    assert box.clock.confirmed == is_confirmed and (box.verdict()[2] == 0) == is_confirmed


def test_the_signed_time_dates_a_box_whose_gps_is_wild():
    box = Box(server_error=0).spell(WILD, 200)
    unflagged, wrong, flagged = box.verdict()
    assert (unflagged, wrong) == (0, 0) and flagged > 150


def test_the_signed_time_settles_which_of_two_dates_was_right():
    box = Box().spell(NEXT_DAY, 100)
    box.run(900)
    assert box.verdict()[0] == 0 and box.clock.doubts_date
    box.server_error = 0
    box.run(400)
    assert box.verdict() == (0, 0, 0) and box.clock.recounts == 1


@pytest.mark.parametrize(("server_error", "is_heeded"), [(3600, True), (200, False), (-WILD, False)])
def test_a_wrong_clock_at_the_receiver_moves_no_sample(server_error, is_heeded):
    box = Box(server_error=server_error)
    box.run(200)
    _, wrong, flagged = box.verdict()
    assert wrong == 0 and (flagged > 150 if is_heeded else flagged == 0)
    box.server_error = 0
    box.run(200)
    assert box.verdict() == (0, 0, 0)


def test_a_leap_count_that_is_heard_late_corrects_what_was_confirmed():
    box = Box(ubx=False).spell(3, 1500)
    box.run(900)
    assert box.verdict() == (0, 0, 0) and box.clock.recounts == 1
