"""Figures of selectivity and reference points, each drawn from a result alone."""
