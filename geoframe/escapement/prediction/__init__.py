"""Predict the density of unwalked segments. The model shapes the map, and never the total."""
