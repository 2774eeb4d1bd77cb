"""Scripts for working on mortdb. Run one as: python -m tools.NAME"""
