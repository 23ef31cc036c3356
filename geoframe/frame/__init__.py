"""Read a stream layer as a frame."""
