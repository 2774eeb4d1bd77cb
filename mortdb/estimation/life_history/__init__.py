"""What the analyses of ages, growth and natural mortality share."""
