"""The parts of an index and supplemental survey."""
