"""Works out what each of a table's rows stands for."""
