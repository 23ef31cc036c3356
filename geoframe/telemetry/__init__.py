"""Radio tags, their fates, and the total that they split."""
