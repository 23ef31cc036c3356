"""Site status, site values from visits and points, and tag fates."""
