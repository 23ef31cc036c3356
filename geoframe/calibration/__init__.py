"""Survey indices against known escapements, and surveys against one another."""
