"""The assumptions of the analyses of ages and growth, with their checks."""
