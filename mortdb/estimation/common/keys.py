"""Keys for trips and fish. Row numbers depend on the order of loading, and a run's must not."""

import pandas as pd

# What `with_units` needs.
OF_THE_TRIP = ("study", "trip_id", "date")


def within_study(alias: str, column: str) -> str:
    """SQL for an id that is unique only within its study."""
    return f"length({alias}.study) || ':' || {alias}.study || {alias}.{column}"


def trip_of(alias: str) -> str:
    return f"{within_study(alias, 'trip_id')} AS trip"


def with_units(fish: pd.DataFrame) -> pd.DataFrame:
    """`trip` is what a fish was sampled with: its trip, or else its day. Undated, it has none.

    A trip's key is that of `trip_of`, so that fish and stations can be matched.
    """
    study = fish["study"].astype(str)
    trip = study.str.len().astype(str) + ":" + study + fish["trip_id"].astype(str)
    return fish.assign(trip=trip.where(fish["trip_id"].notna(), fish["date"]))
