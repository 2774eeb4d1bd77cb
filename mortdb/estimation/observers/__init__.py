"""What the analyses of observed trips and their discards share."""
