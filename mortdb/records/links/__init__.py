"""Which records are of the same animal, and the columns that follow from that."""
