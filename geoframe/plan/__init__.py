"""The plan file and its tables."""
