"""Files of detections, which may be far larger than memory, and so are streamed.

`layout` recognises one from its first lines. The rest, which needs NumPy and Arrow, is imported
only when there is one to load.
"""
