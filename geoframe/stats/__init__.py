"""Estimates, intervals, variances, shares and regression, on arrays alone."""
