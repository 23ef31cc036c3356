"""From site values to totals, roll-ups and reaches, with their map and report."""
