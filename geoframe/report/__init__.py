"""Maps, figures and pages. Takes tables, and computes no estimate."""
