"""Choose positions on the river, for real draws and simulated ones."""
