"""Backups, restoring and copying, over whatever tables a database has."""
