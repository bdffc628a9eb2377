"""Risk measures on frames. They know nothing of the database, files or the clock."""
