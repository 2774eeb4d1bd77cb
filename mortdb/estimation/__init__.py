"""Analyses: their options, queries and results, and the runs that record them."""
