"""Edits, barriers, and the comparison of frames."""
