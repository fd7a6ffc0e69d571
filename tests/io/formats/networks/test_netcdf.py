import sys

import numpy as np
import pytest
import xarray as xr

from pyralog import InputError
from pyralog.io import Site
from tests.io.formats.published import CASES, holds, opened, utc

MINUTES = {"units": "seconds since 2019-07-05 00:00:00 0:00"}


def arm(path, **attributes):
    watts = {"units": "W/m^2", "missing_value": np.float32(-9999)}
    variables = {
        "down_short_hemisp": ("time", np.array([800.1, -9999, 3000, 803.5], "f4"), watts),
        "qc_down_short_hemisp": ("time", np.array([0, 1, 4, 8], "i4")),
        "up_short_hemisp": ("time", np.full(4, 150, "f4"), watts),
        "logger_temp": ("time", np.full(4, 35, "f4"), {"units": "degC"}),
        "lat": np.float32(36.605), "lon": np.float32(-97.485), "alt": np.float32(318),
    }  # fmt: skip
    checks = {f"qc_bit_{bit}_assessment": "Bad" for bit in (1, 2, 3)} | {
        "qc_bit_4_assessment": "Indeterminate"
    }
    file = xr.Dataset(variables, {"time": ("time", 64_800 + 60.0 * np.arange(4), MINUTES)})
    file.assign_attrs(site_id="sgp", facility_id="E13: Lamont", **checks, **attributes).to_netcdf(
        path, format="NETCDF3_CLASSIC"
    )
    return path


def test_arm_leaves_out_what_its_checks_call_bad(tmp_path):
    data = opened(arm(tmp_path / "sgpsirsE13.b1.20190705.000000.cdf"))
    assert data.read()["ghi"].to_list() == [800.1, None, None, 803.5]
    assert data.quantities == ["ghi", "up_short_hemisp (W/m^2)", "logger_temp (degC)"]
    assert (data.site("sgpE13"), data.label, data.read()["time"][0]) == (
        Site(36.605, -97.485, 318),
        "end",
        utc("2019-07-05T18:00"),
    )


def test_pyrnet_s_network_with_stations_first(tmp_path):
    light = {"units": "W m-2", "standard_name": "downwelling_shortwave_flux_in_air"}
    both = ("station", "time")
    variables = {
        "gti": (both, [[900.0, 901], [902, 903]], light),
        "ghi": (both, [[800.0, 801], [802, np.nan]], light),
        "ta": (both, np.full((2, 2), 293.15), {"units": "K"}),
        "rh": (both, np.full((2, 2), 0.625), {"units": "1"}),
        "lat": ("station", [51.5, 51.6]), "lon": ("station", [12.9, 13.0]),
        "time_bnds": (("time", "nv"), [[-1.0, 0], [0, 1]]),
    }  # fmt: skip
    clock = ("time", [0.0, 1], {"units": "seconds since 2022-06-30T13:00:00+02:00", "bounds": "time_bnds"})
    xr.Dataset(variables, {"time": clock, "station": [7.0, 12.0]}).to_netcdf(tmp_path / "a.nc")
    data = opened(tmp_path / "a.nc")
    holds(data, "2022-06-30T11:00:01", "7", ghi=801, poa_global=901, temp_air=20, relative_humidity=62.5)
    holds(data, "2022-06-30T11:00:01", "12", ghi=None, poa_global=903)
    assert (data.site("12"), data.label) == (Site(51.6, 13.0), "end")


def test_a_grid_and_a_damaged_file_are_refused(save, tmp_path):
    grid = {"ghi": (("time", "y", "x"), np.ones((1, 2, 2)))}
    xr.Dataset(grid, {"time": ("time", [0.0], MINUTES)}).to_netcdf(tmp_path / "grid.nc")
    with pytest.raises(InputError, match="cut one place out"):
        opened(tmp_path / "grid.nc")
    for whole in (CASES / "pyrnet_l1b.nc", arm(tmp_path / "arm.cdf")):
        with pytest.raises(InputError, match="damaged or cut-off netCDF"):
            opened(save(whole.read_bytes()[:-40]))


def test_without_the_extra_the_message_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(InputError, match="is netCDF, and reading it needs the 'netcdf' extra"):
        opened("pyrnet_l1b.nc")
