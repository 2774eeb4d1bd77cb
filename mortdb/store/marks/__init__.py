"""Knowing what has changed without asking again."""
