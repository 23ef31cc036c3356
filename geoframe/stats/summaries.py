"""Any columns of a table by any grouping: means of numbers and shares of classes."""

from collections.abc import Sequence

import pandas as pd

_RESULTS = ["variable", "class", "rows", "plain", "weighted"]


def summarize(
    values: pd.DataFrame, groups: pd.DataFrame, weight: pd.Series, total: str = "total"
) -> pd.DataFrame:
    """A row for each group and variable, and within a variable of classes for each class.

    The columns are those of `groups`, then `variable`, `class`, `rows`, `plain` and `weighted`. A
    numeric variable has no class, and its figures are means; those of a class are its shares. Rows
    without a value count in neither. The group named `total` comes last, and holds every row.

    >>> values = pd.DataFrame({"width": [10, 20, None], "use": ["farm", "forest", "forest"]})
    >>> table = summarize(values, pd.DataFrame({"basin": ["a"] * 3}), pd.Series([3, 1, 1]))
    >>> table[table["basin"] == "a"].round(2)
      basin variable   class  rows  plain  weighted
    0     a    width     NaN     2  15.00      12.5
    1     a      use    farm     1   0.33       0.6
    2     a      use  forest     2   0.67       0.4
    """
    parts = [
        _of_variable(values[name], labels, weight)
        for labels in with_total(groups, total)
        for name in values.columns
        if values[name].notna().any()
    ]
    if not parts:
        return pd.DataFrame(columns=[*groups.columns, *_RESULTS])
    return pd.concat(parts, ignore_index=True)


def with_total(groups: pd.DataFrame, total: str) -> Sequence[pd.DataFrame]:
    """The rows' labels as text, and then the same with every row in the group `total`."""
    whole = pd.DataFrame(total, index=groups.index, columns=groups.columns, dtype="str")
    return [groups.astype("str"), whole]


def _of_variable(value: pd.Series, labels: pd.DataFrame, weight: pd.Series) -> pd.DataFrame:
    known = value.notna()
    value, weight = value[known], weight[known].astype(float)
    keys = [labels[column][known] for column in labels.columns]
    numeric = pd.api.types.is_numeric_dtype(value)
    amount = value.astype(float) if numeric else 1.0
    by_group = weight.groupby(keys, dropna=False)
    terms = {
        "rows": 1,
        "plain": amount / by_group.transform("size"),
        "weighted": amount * weight / by_group.transform("sum"),
    }
    classes = value.astype("str").mask(pd.Series(numeric, value.index)).rename("class")
    sums = pd.DataFrame(terms).groupby([*keys, classes], dropna=False).sum(min_count=1)
    return sums.reset_index().assign(variable=value.name)[[*labels.columns, *_RESULTS]]
