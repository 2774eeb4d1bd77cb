"""One record at a time, typed on a form: each is loaded as a sheet of one row."""
