"""Observed trips, their catch, and the survival of their discards."""
