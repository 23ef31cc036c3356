"""A whole study: its estimates side by side, the terminal run, and the one report."""
