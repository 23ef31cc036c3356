"""The tables that sum up a draw."""

import pandas as pd

from geoframe.design.sample import Sample
from geoframe.frame.frame import river_of


def sites_by_stratum(sample: Sample) -> pd.DataFrame:
    """Each stratum with its miles, and its sites of each use."""
    sites, miles = sample.sites, pd.Series(river_of(sample.frame).stratum_miles)
    uses = pd.crosstab(sites["stratum"], sites["use"])
    columns = ["base", "over", *(use for use in ("census", "index") if use in uses)]
    table = uses.reindex(index=miles.index, columns=columns, fill_value=0).rename_axis(columns=None)
    table = table.rename(columns={"base": "sites", "over": "reserves"})
    if "adopted" in sites:
        table["adopted"] = (
            sites.groupby("stratum")["adopted"].sum().reindex(miles.index, fill_value=0)
        )
    table.insert(0, "miles", miles)
    return table.reset_index(names="stratum")


def changes_by_stratum(changes: pd.DataFrame) -> pd.DataFrame:
    """How many sites stayed, retired and are new in each stratum."""
    table = pd.crosstab(changes["stratum"], changes["change"])
    table = table.reindex(columns=["stayed", "retired", "new"], fill_value=0)
    return table.rename_axis(columns=None).reset_index()
