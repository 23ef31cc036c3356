"""What is doubtful about a stream layer."""
