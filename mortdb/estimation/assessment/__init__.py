"""What a stock assessment asks for: maturity, compositions, and selectivity from ages."""
