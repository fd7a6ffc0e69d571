"""netCDF files as Polars series, through the netcdf extra."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

import polars as pl

from pyralog.errors import InputError
from pyralog.extras import missing_extra

if TYPE_CHECKING:
    import netCDF4

Variable: TypeAlias = "netCDF4.Variable[Any]"
Array: TypeAlias = Any  # what the library takes and gives; its own type is not one of ours to import
LABEL = "stamp_marks"  # an attribute of the times: start, centre or end


def library(needed_for: str) -> ModuleType:
    """netCDF4, or the error that says how to install it."""
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            import netCDF4
    except ImportError:
        raise missing_extra("netcdf", needed_for) from None
    return netCDF4


@contextmanager
def open_netcdf(content: bytes, source: str) -> Iterator["netCDF4.Dataset"]:
    """The file that ``content`` is. The library gets no name of ours, which it might take for an address."""
    reader = library(f"{source} is netCDF, and reading it")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "WARNING: .* not used since")
            with reader.Dataset("memory.nc", memory=content) as file:
                yield file
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source} is a damaged or cut-off netCDF file ({cause}); copy it again") from None


def attribute(owner: "netCDF4.Dataset | Variable", name: str) -> str:
    """An attribute as text, which is empty if there is none."""
    return str(owner.getncattr(name)) if name in owner.ncattrs() else ""


def values_of(variable: Variable, *, last: str | None = None) -> pl.Series:
    """All values, scaled and with null where they are masked, in an order in which ``last`` runs fastest."""
    kind = getattr(variable.dtype, "kind", "U")
    if kind == "S":
        variable.set_auto_chartostring(False)
        names = variable[:].filled(b"").reshape(-1, variable.shape[-1])
        return pl.Series([name.tobytes().rstrip(b"\0 ").decode(errors="replace") for name in names])
    if kind not in "fiu":
        return pl.Series(list(map(str, variable[:].ravel())))
    array = variable[...]
    if last:
        array = array.swapaxes(variable.dimensions.index(last), -1)
    single = array.dtype.kind == "f" and array.dtype.itemsize == 4
    array = array.astype("f4" if single else "f8")
    values = pl.Series(
        array.filled(float("nan")).ravel() if hasattr(array, "filled") else array.ravel()
    ).fill_nan(None)
    # 800.1 in single precision would widen to 800.0999755859375.
    return values.cast(pl.String).cast(pl.Float64) if single else values.round(9)
