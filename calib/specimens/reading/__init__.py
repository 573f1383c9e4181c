"""From the cells of a file to named columns, in any field."""
