"""Each module has the routes of one subject, and declares the role that each needs."""
