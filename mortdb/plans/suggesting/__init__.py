"""Works out which analyses the data support, and writes them as a plan."""
