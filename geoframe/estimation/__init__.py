"""Statistics on tables: no files, no maps."""
