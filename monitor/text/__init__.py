"""Writing words, numbers and tables for readers, so that loaded text stays text."""
