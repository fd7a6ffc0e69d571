import re
import subprocess
import sys

import pytest

from tests.compatibility.interface import commands

HELP_THEN_MODULES = """
import sys
from pyralog.cli.main import main
try:
    main(["--help"])
finally:
    print(*sys.modules, file=sys.stderr)
"""


def test_help_loads_no_analysis_library():
    run = subprocess.run(
        [sys.executable, "-c", HELP_THEN_MODULES], capture_output=True, text=True, check=True
    )
    assert "simulate" in run.stdout and "..." not in run.stdout.partition("Options:")[2]
    assert (
        set(run.stderr.split()) & {"polars", "plotly", "starlette", "uvicorn", "numpy", "mpremote"} == set()
    )


@pytest.mark.parametrize("words", [words for words, _ in commands()], ids=" ".join)
def test_every_help_has_an_example(cli, words):
    outcome = cli(*words, "-h")
    assert outcome.code == 0
    assert f"pyralog {' '.join(words)}" in " ".join(outcome.out.split("Example", 1)[1].split())


def test_help_lists_every_command_once_under_its_job(cli):
    page = cli("-h").out
    assert page == cli("--help").out
    listed = re.findall(r"^  ([a-z]+) {2,}", page.partition("Try it:")[2], re.MULTILINE)
    assert sorted(listed) == sorted({words[0] for words, _ in commands()})
    assert page.index("Collect data:") < page.index("  pull") < page.index("Analyse:")
    assert "dispatch" in cli("forecast", "-h").out


def test_a_missing_file_is_one_message(cli, tmp_path):
    outcome = cli("gps", tmp_path / "absent\x1b[2J.nmea")
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.count("\n") == 1
    assert "absent\\x1b[2J.nmea" in outcome.err
