"""Radio tags: from tables of tags and fixes to each fish's route and fate."""
