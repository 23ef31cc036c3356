"""Read what one cell says: text, a number or a date."""
