"""The escapement by sex and age."""

import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.io.cells.text import as_text
from geoframe.stats.estimate import Estimate
from geoframe.stats.partition import partition_strata

ALL = "all"


def composition(sample: pd.DataFrame, total: Estimate, by: str | None) -> pd.DataFrame:
    """Split `total` by the sexes in `sample`, by its ages, and by both.

    With `by`, a column that names each fish's stratum in the total's table, every stratum is split
    on its own. Each split uses the fish for which its columns are known.
    """
    totals = {ALL: total}
    if by:
        totals = {
            row.stratum: Estimate(
                row.estimate, row.standard_error, row.lower, row.upper, total.table
            )
            for row in total.table.itertuples()
        }
    sample = sample.assign(stratum=sample[by] if by else ALL)
    splits = []
    for columns in (["sex"], ["age"], ["sex", "age"]):
        counts = sample.groupby(["stratum", *columns], observed=True).size()
        if counts.empty:
            continue
        counts = counts.unstack(columns, fill_value=0).sort_index(axis=1)
        if missing := [stratum for stratum in totals if stratum not in counts.index]:
            raise InputError(f"No fish in {listing(missing)} has a known {' and '.join(columns)}.")
        parts = partition_strata(list(totals.values()), counts.loc[list(totals)])
        groups = counts.columns.to_frame(index=False).apply(as_text)
        splits.append(
            groups.reindex(columns=["sex", "age"], fill_value=ALL).join(parts.iloc[:, 1:])
        )
    return pd.concat(splits, ignore_index=True) if splits else pd.DataFrame()
