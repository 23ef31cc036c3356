"""Reaches, checks, segments, the river network, snapping and revision."""
