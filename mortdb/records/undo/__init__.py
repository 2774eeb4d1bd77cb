"""Takes back loads, or single rows of them."""
