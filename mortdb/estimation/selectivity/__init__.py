"""What the analyses of selectivity and reference points share."""
