"""Each trouble is told once, and its end once."""

import datetime as dt

import pytest

from pyrabox.core import block
from pyralog.archive import Station
from pyralog.receiver import Webhook
from pyralog.receiver.alerts.telling import Teller
from pyralog.receiver.fleet import Fleet
from pyralog.receiver.stations.neighbours import Comparison
from pyralog.receiver.uploads import Uploads
from tests.archive.making import NOON, make_minutes
from tests.receiver.alerts.listeners import listening
from tests.receiver.fleets import set_contact


class Watched:
    """A station that uploads, and a receiver's checks, in minutes from noon."""

    def __init__(self, archive, hook):
        self.archive, self.hook, self.minute = archive, hook, 0
        self.restart()

    @property
    def now(self):
        return NOON + dt.timedelta(minutes=self.minute)

    def restart(self):
        self.fleet = Fleet(Uploads(self.archive))
        self.teller = Teller(
            self.fleet, [Webhook(f"http://127.0.0.1:{self.hook.port}")], self.now.timestamp()
        )

    def upload(self, **header):
        self.archive.add_blocks(make_minutes(1, first=self.minute, **header))
        self.minute += 1
        set_contact(self.archive, "a", self.now)
        return self.check()

    def check(self, later=0):
        """Kind and state of what was told."""
        self.minute += later
        self.hook.messages.clear()
        self.teller.check(self.fleet.status(self.now.timestamp()), self.now.timestamp())
        return [(each["kind"], each["state"]) for message in self.hook.messages for each in message["alerts"]]


@pytest.fixture
def watched(archive):
    with listening("http") as hook:
        watched = Watched(archive, hook)
        assert watched.upload() == []
        yield watched


def test_silence_is_told_once_across_restarts_and_so_is_its_end(watched):
    assert watched.check(14) == [] and watched.check(2) == [("silent", "firing")]
    assert watched.hook.messages[0]["text"] == "a: Silent for 16 min: check its power and Wi-Fi"
    assert watched.check(1) == []
    watched.minute += 600
    watched.restart()
    assert watched.check() == [] and watched.upload() == [("silent", "recovered")]
    watched.restart()
    assert watched.check() == []


def test_a_box_is_not_blamed_for_the_receivers_own_absence(watched):
    watched.minute += 600
    watched.restart()
    assert watched.check() == watched.check(70) == []
    assert watched.check(10) == [("silent", "firing")]


@pytest.mark.parametrize(
    ("settings", "millivolts"),
    [
        ({}, (3500, 3440, 3500, 3250, 3560, 3650)),
        ({"battery": "lifepo4"}, (3200, 3000, 3100, 2800, 3150, 3300)),
        ({"battery": "lead-acid-12v"}, (12200, 11900, 12100, 11000, 12300, 12800)),
    ],
)
def test_a_battery_runs_low_by_its_kind_and_must_be_charged_to_recover(watched, settings, millivolts):
    watched.archive.registry.add(Station("a", settings=settings), replace=True)
    told = [watched.upload(battery_mv=each) for each in millivolts]
    assert told == [[], [("battery", "firing")], [], [], [], [("battery", "recovered")]]


def test_no_battery_is_not_a_flat_one(watched):
    assert watched.upload(battery_mv=0) == watched.upload(battery_mv=900) == []


def test_a_card_is_told_of_as_it_fills_but_a_small_one_that_is_emptied_is_not(watched):
    assert watched.upload(card_free=500) == []
    assert watched.upload(card_free=200, backlog=300) == [("card", "firing")]
    assert watched.upload(card=block.CARD_STATES.index("full"), card_free=0) == []
    assert watched.upload() == [("card", "recovered")]


def test_drift_stands_until_the_station_is_seen_to_agree(watched):
    watched.fleet.comparisons = {"a": Comparison(0.91, True)}
    assert watched.check() == [("drift", "firing")] and "9 % below" in watched.hook.messages[0]["text"]
    watched.restart()
    assert watched.check() == []
    watched.fleet.comparisons = {"a": Comparison(0.96, None)}
    assert watched.check() == []
    watched.fleet.comparisons = {"a": Comparison(0.99, False)}
    assert watched.check() == [("drift", "recovered")]


def test_an_alert_that_fails_is_shown_and_sent_when_it_can_be(watched):
    watched.hook.status = 503
    assert watched.upload(battery_mv=3300) == []
    assert "status 503" in watched.fleet.status()["receiver"]["alert_error"]
    watched.restart()
    watched.hook.status = 200
    assert watched.check() == [("battery", "firing")] and watched.check() == []
    assert watched.fleet.status()["receiver"]["alert_error"] is None


def test_a_lost_key_is_told_by_its_cause_and_a_spoilt_record_by_telling_again(watched):
    (watched.archive.path / "keys" / "a.json").unlink()
    assert watched.check() == [("lost key", "firing")]
    (watched.archive.path / "fleet" / "alerts.json").write_text('{"format": 1, "told": [1]}')
    watched.restart()
    assert watched.check() == [("lost key", "firing")] and watched.check() == []
