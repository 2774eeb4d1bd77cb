"""Selectivity, and the reference points that follow from it."""
