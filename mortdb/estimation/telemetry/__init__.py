"""Mortality from the known fates of tracked fish."""
