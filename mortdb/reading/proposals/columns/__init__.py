"""Works out what each of a table's columns is."""
