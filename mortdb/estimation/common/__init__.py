"""What the analyses of several subjects share."""
