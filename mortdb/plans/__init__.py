"""Plans of named estimates, and keeping them current."""
