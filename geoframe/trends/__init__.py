"""Many seasons: series, change, trend and power."""
