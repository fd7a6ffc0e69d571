"""Runs a task over solar days: grids, the cache, threads and Dask. It knows no analysis."""
