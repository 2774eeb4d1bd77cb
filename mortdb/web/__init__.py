"""The web app: parse, call the Python API, show."""
