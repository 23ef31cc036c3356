"""A basin's total from marked fish."""
