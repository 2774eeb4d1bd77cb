"""One module an analysis, each named in `mortdb.estimation.registry`."""
