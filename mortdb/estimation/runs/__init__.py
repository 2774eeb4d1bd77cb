"""Stored runs: making, finding, comparing and reproducing them, and whether each is current."""
