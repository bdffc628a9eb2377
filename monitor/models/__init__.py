"""Statistical models on arrays. They know nothing of the database, files or the clock."""
