"""Stores files of detections, and keeps their corrected times and flags current."""
