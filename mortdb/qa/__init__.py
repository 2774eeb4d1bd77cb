"""The rulebook, and the findings that it raises."""
