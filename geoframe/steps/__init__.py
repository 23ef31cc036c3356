"""One module a command, from a plan to files. Steps do no arithmetic."""
