"""Tables into the store. Only rows that really change are written, and each change is recorded."""
