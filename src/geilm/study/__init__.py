"""Studies: settings -> tasks -> executor -> a stored table with one row a run."""
