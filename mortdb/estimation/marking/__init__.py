"""Survival of marked fish whose fates are not seen."""
