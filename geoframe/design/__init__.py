"""Orderings, selection, allocation, panels, the sample and its file."""
