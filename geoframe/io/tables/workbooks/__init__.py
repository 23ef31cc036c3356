"""Turn the sheets of a workbook, or the tables of a web page, into grids of cells."""
