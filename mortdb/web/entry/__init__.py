"""What the entry pages need on a boat or a phone."""
