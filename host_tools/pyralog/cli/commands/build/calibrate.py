"""``pyralog calibrate``."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.box_options import Since
from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, say, show_json, show_table
from pyralog.cli.units import in_irradiance
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.io import ReadOptions


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog calibrate archive --from 2027-03-01 --to 2027-03-03 --save")
    @reads_data
    def calibrate(
        data: DataPaths,
        reading: "ReadOptions",
        reference: Annotated[
            str | None,
            typer.Option(
                metavar="STATION|FILE",
                help="What to trust: a station, or another instrument's file. Default: the stations' median.",
            ),
        ] = None,
        save: Annotated[
            bool, typer.Option("--save", help="Keep the result in the archive, which then applies it.")
        ] = False,
        since: Since = None,
        out: OptionalOut = None,
        as_json: AsJson = False,
    ) -> None:
        """Fit each sensor's gain and offset, with 95 % uncertainties, from a side-by-side run.

        A saved calibration holds from the run's first day, or from --since. Raw data never changes.
        With an archive as DATA, --tz, --label, --date-order and --column describe the reference file.
        """
        from pyralog.archive import is_archive
        from pyralog.field import fit_calibrations, save_calibrations
        from pyralog.io import Data, ReadOptions, check_output, open_data, write_table

        if out:
            check_output(out)
        own = is_archive(data[0])
        if save and not own:
            raise InputError("--save keeps calibrations in an archive; give one as DATA, or use --out FILE")
        if since and not save:
            raise InputError("--since dates a calibration that is kept; pass --save with it")
        run = open_data(data, ReadOptions(start=reading.start, end=reading.end) if own else reading)
        trusted: Data | str | None = reference
        if reference and reference not in run.stations["station"] and Path(reference).exists():
            trusted = open_data([reference], dataclasses.replace(reading, stations=None))
        with progress("Reading days") as advance:
            fits = fit_calibrations(run, reference=trusted, progress=advance)
        if out:
            write_table(fits, out)
        saved = save_calibrations(run.archive, fits, since=since) if save and run.archive else []
        if as_json:
            show_json({"reference": reference or "median", "stations": fits, "saved": saved})
            return
        show_table(
            fits.drop("start", "end", "problem").to_dicts(), in_irradiance("offset", "offset_uncertainty")
        )
        if own:
            say(
                f"Saved {len(saved)} calibrations."
                if save
                else "Nothing is saved; pass --save to apply these."
            )
