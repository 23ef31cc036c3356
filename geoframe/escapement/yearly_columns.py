"""The columns that go with an estimate in a user's table of years: its effort and its errors."""

import numpy as np
import pandas as pd

from geoframe.io.tables.table import Table
from geoframe.lengths import METRES_PER_MILE

ERRORS = ["standard_error", "lower", "upper"]
EFFORT = ["sites", "miles", "miles_not_covered"]
SYNONYMS = {
    "standard_error": ["se", "std_error"],
    "lower": ["lcl", "lower_limit"],
    "upper": ["ucl", "upper_limit"],
}


def read_effort(table: Table, *more: str) -> pd.DataFrame:
    """The `EFFORT` columns, in miles, and any `more` that cannot be negative."""
    columns = [*EFFORT, *more]
    effort = pd.DataFrame({column: table.numbers(column, minimum=0) for column in columns})
    kilometres = table.numbers("kilometres", minimum=0)
    return effort.fillna({"miles": kilometres * 1000 / METRES_PER_MILE})


def read_errors(table: Table, estimate: pd.Series) -> pd.DataFrame:
    """The `ERRORS` columns, which must fit the estimate. A `cv` may give the standard error."""
    unbounded = table.take_word("upper", "inf")
    errors = pd.DataFrame({column: table.numbers(column) for column in ERRORS})
    errors["upper"] = errors["upper"].mask(unbounded, np.inf)
    if table.has("cv") and not table.has("standard_error"):
        cv = table.numbers("cv", minimum=0)
        table.reject(cv > 3, "cv", "it is a share of the estimate. Give 0.25 for 25 %.")
        errors["standard_error"] = cv * estimate
    slack = 1e-9 * estimate
    table.reject(errors["standard_error"] < 0, "standard_error", "it must be 0 or more.")
    table.reject(errors["lower"] > estimate + slack, "lower", "it is above the estimate.")
    table.reject(errors["upper"] < estimate - slack, "upper", "it is below the estimate.")
    return errors
