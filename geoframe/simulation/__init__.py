"""Generated basins and seasons, and repeated sampling."""
