"""One module for each table of the plan, each with a model named `Options`."""
