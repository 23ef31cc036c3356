"""One module for each kind of survey."""
