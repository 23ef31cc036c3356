"""One module for each table of the plan, named as the table."""
