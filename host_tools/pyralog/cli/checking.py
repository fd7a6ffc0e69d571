"""How commands get checked data, and say what was left out."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.output import progress, say

if TYPE_CHECKING:
    from pyralog.io import Data, ReadOptions
    from pyralog.quality.checking import CheckedData
    from pyralog.quality.flags import Quality
    from pyralog.quality.left_out import LeftOut

Raw = Annotated[bool, typer.Option("--raw", help="Keep the samples that quality control finds faulty.")]


def open_checked(
    paths: list[Path],
    reading: "ReadOptions",
    raw: bool,
    *,
    keep: "Quality | str | None" = None,
    spare: str | None = None,
    scheduler: str | None = None,
    cache: bool = True,
) -> "CheckedData":
    """Open DATA without its faulty samples, and say on standard error how many there are.

    With --json, add ``"left_out": data.left_out.as_json()`` to the document.
    """
    from pyralog.io import open_data

    source = open_data(paths, reading)
    return check_for_command(
        source, raw, index=reading.clearsky_index, keep=keep, spare=spare, scheduler=scheduler, cache=cache
    )


def check_for_command(
    source: "Data",
    raw: bool,
    *,
    index: bool = False,
    keep: "Quality | str | None" = None,
    spare: str | None = None,
    scheduler: str | None = None,
    cache: bool = True,
) -> "CheckedData":
    """As `open_checked`, for data that is open already."""
    from pyralog.quality.checking import checked
    from pyralog.quality.flags import Quality

    with progress("Checking days") as step:
        data = checked(
            source,
            raw=raw,
            index=index,
            keep=keep or Quality(0),
            spare=spare,
            warn=False,
            scheduler=scheduler,
            cache=cache,
            progress=step,
        )
    say_left_out(data.left_out)
    return data


def say_left_out(left_out: "LeftOut") -> None:
    if left_out.samples:
        say(f"{left_out.sentence}; --raw keeps them")
