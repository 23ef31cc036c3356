"""Layers and tables in, safe files out. Knows nothing of fish."""
