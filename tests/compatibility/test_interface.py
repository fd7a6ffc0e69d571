import json
from pathlib import Path

import pytest

from tests.compatibility.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("v*/interface.json"))


def still_takes(before, now):
    """Whether every call that suited the parameters ``before`` suits those of ``now``."""
    before, now = before.split(), now.split()
    placed_before, placed_now = (
        [word.rstrip("=") for word in words if not word.startswith("-")] for words in (before, now)
    )
    needed_before, needed_now = (
        {word.lstrip("-") for word in words if not word.endswith("=")} for words in (before, now)
    )
    return (
        placed_now[: len(placed_before)] == placed_before
        and {word.strip("-=") for word in before} <= {word.strip("-=") for word in now}
        and needed_now <= needed_before
    )


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        ("data site= -out=", True),
        ("data= site= more= -out= -flag=", True),
        ("site= data -out=", False),
        ("data site=", False),
        ("data site -out=", False),
        ("data -site= -out=", False),
        ("data site= -out= -needed", False),
    ],
)
def test_what_counts_as_a_break(now, is_kept):
    assert still_takes("data site= -out=", now) == is_kept


def test_every_released_name_command_and_route_still_takes_the_same_calls():
    current = interface()
    assert RELEASES
    for release in RELEASES:
        released = json.loads(release.read_text("utf-8"))
        assert [name for name in released if name not in current] == []
        assert [name for name in released if not still_takes(released[name], current[name])] == []
