"""Turns any file into typed rows. Nothing here writes to a database."""
