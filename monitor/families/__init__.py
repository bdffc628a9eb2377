"""The built-in families. Each module or package here has a `FAMILY`, which the catalog finds by itself."""
