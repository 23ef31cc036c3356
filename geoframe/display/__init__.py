"""How any map, figure or page is drawn. It knows nothing of fish."""
