"""Turns typed rows into one transaction, and makes every other change to the records."""
