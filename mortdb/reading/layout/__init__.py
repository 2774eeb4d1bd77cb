"""Finds a page's header and rows, which kind of sheet it is, and what each column holds."""
