"""A sport fishery's effort and harvest."""
