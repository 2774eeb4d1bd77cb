"""Engines, transactions, migration, bulk writes and the audit trail."""
