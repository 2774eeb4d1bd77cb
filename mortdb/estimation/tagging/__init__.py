"""What the analyses of tag returns share."""
