"""From a file to cells, and from cells to columns with roles and units."""
