"""The command: parses, calls a step of the season, and prints."""
