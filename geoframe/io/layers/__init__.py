"""Read layers of lines, points and polygons."""
