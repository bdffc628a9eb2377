"""The interface for notebooks and scripts. Its names are imported from `monitor` itself."""
