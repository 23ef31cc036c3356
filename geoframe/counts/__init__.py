"""From visits and points to a site's value: curves, peaks and redds."""
