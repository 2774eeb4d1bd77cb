"""Views, results and the whole database, in the forms that other programs read."""
