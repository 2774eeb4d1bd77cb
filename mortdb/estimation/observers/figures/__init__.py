"""Figures of observed trips and discards, each drawn from a result alone."""
