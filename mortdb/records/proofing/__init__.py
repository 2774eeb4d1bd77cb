"""Sign-offs and certification of trips, and what they protect."""
