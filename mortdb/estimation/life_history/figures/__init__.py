"""Figures of ages, growth and natural mortality, each drawn from a result alone."""
