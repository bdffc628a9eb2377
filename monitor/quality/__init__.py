"""Which inputs are believed, and why the others are not."""
