"""Finding the files that come with the package, and writing others safely."""
