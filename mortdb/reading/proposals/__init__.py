"""Proposes how a lab's own sheets are to be read, from their headers and their values.

A proposal is a profile with reasons. It is acted on only when the user accepts it.
"""
