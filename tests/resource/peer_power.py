"""The same array, modelled with pvlib's functions."""

import pandas as pd
import pvlib

from pyralog.resource.plane.array import MOUNTS


def pvlib_power(weather, sun, array):
    """AC kW from pandas frames of ghi, dni, dhi, temp_air and wind_speed, and of the sun's position."""
    tilt, azimuth = array.tilt, array.azimuth
    if array.tracking:
        rows = pvlib.tracking.singleaxis(
            sun.apparent_zenith, sun.azimuth, axis_tilt=tilt, axis_azimuth=azimuth, max_angle=array.max_angle,
            backtrack=array.backtrack, gcr=array.ground_cover,
        )  # fmt: skip
        tilt, azimuth = rows.surface_tilt.fillna(tilt), rows.surface_azimuth.fillna(azimuth)
    angles = (tilt, azimuth, sun.apparent_zenith, sun.azimuth)
    extra = pvlib.irradiance.get_extra_radiation(weather.index)
    plane = pvlib.irradiance.get_total_irradiance(
        *angles, weather.dni, weather.ghi, weather.dhi, dni_extra=extra, albedo=0.2, model="perez"
    )
    effective = plane.poa_direct * pvlib.iam.physical(pvlib.irradiance.aoi(*angles)) + plane.poa_diffuse
    cell = pvlib.temperature.sapm_cell(
        plane.poa_global, weather.temp_air, weather.wind_speed, *MOUNTS[array.mount]
    )
    direct = pvlib.pvsystem.pvwatts_dc(effective, cell, array.capacity_kw, array.temperature_coefficient)
    limit = array.capacity_kw / array.dc_ac_ratio / array.inverter_efficiency
    direct = pd.Series(direct).clip(lower=0) * (1 - array.losses)
    return pvlib.inverter.pvwatts(direct, limit, array.inverter_efficiency).fillna(0)
