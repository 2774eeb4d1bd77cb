"""Bias and coverage of every interval, on simulated studies of known truth."""
