"""Stores detections. A load's are packed into blocks; `detection` and `detection_day` are derived
from all the standing blocks, a few series and days at a time."""
