"""Anglers report tags on a public page, and staff accept or reject what they send."""
