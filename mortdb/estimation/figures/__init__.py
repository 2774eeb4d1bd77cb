"""Figures, each drawn from a result alone. Matplotlib is imported only by whoever draws."""
