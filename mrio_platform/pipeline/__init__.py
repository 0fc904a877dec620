"""From a project file to published marts: plan, build on Dask, validate, publish.

Planning must stay quick, since a refresh with nothing to do is little else. So no module here
imports Dask, Great Expectations, DuckDB or a heavy part of SciPy until it needs it.
"""
