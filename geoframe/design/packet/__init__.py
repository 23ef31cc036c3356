"""What the crews take into the field."""
