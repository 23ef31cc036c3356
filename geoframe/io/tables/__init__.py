"""Read users' tables, in any format."""
