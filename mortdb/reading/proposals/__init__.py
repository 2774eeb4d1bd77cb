"""Proposes how a lab's own sheet might be read."""
