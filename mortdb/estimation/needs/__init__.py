"""What an analysis needs, in terms of counted facts and of other analyses' results."""
