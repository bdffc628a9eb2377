"""Files to tidy tables, with no database: bytes, then a grid of cells, then a layout, then typed columns."""
