"""Proposes the fates of tracked fish, and records people's verdicts on them."""
