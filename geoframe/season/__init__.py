"""The plan file, and each step from files to files."""
