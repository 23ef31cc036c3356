"""What became of each site, and the weights that follow."""
