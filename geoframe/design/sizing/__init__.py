"""How many sites, and in which strata."""
