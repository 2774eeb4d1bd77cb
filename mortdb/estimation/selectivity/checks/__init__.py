"""The assumptions of the analyses of selectivity and reference points, with their checks."""
