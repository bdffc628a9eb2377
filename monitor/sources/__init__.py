"""Gets data from services and databases, and turns it into files for the loader."""
