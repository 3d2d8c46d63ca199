"""Running a plan, on threads or on Dask."""
