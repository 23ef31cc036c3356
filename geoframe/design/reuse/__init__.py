"""Samples that keep earlier sites: carried over, adopted or imported."""
