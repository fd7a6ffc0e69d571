import pytest

from pyralog.field.board.short_names import shorten_names

COUNTER = """
_STEP = 2
class Counter:
    def __init__(self, beginning):
        self._total = beginning
    def add(self, amount):
        self._total += self._scaled(amount)
        return self._total
    def _scaled(self, amount):
        return amount * _STEP
"""


def test_private_names_and_parameters_go_and_the_lines_stay():
    short = shorten_names({"counter.py": COUNTER})["counter.py"]
    assert not any(name in short for name in ("_STEP", "_total", "_scaled", "beginning", "amount"))
    assert short.count("\n") == COUNTER.count("\n")
    module = {}
    exec(short, module)
    assert module["Counter"](1).add(3) == 7


@pytest.mark.parametrize(
    ("other", "name"),
    [
        ("part._total", "_total"),
        ("part.add(amount=1)", "amount"),
        ("getattr(part, '_total')", "_total"),
        ("methods = 'add _scaled'", "_scaled"),
        ("from counter import _STEP", "_STEP"),
        ("class Other(Counter):\n def _scaled(self, n): pass", "_scaled"),
        ("class Other(counter.Counter):\n def show(self): return self._total", "_total"),
        ("def show(self): return f'{self._total}'", "_total"),
    ],
)
def test_a_name_that_another_module_can_reach_stays(other, name):
    short = shorten_names({"counter.py": COUNTER, "other.py": other})
    assert short["counter.py"].count(name) == COUNTER.count(name)
    assert name in short["other.py"]
