"""An analyst's own function as an estimate, with all that it read on record."""
