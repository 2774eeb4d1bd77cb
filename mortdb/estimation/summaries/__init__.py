"""Plain summaries of the catch and of recaptures."""
