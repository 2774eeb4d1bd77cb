"""From files, to typed rows, to one transaction."""
