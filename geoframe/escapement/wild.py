"""The wild share of each basin's spawners."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoframe.arrays import Flags
from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.table import Table
from geoframe.stats.contributions import Shares


def given_fractions(fractions: Mapping[str, float]) -> pd.DataFrame:
    """Fractions that are taken as known, in the form of `read_fractions`."""
    table = pd.DataFrame({"wild_fraction": pd.Series(fractions, dtype=float)})
    return table.assign(scales_read=np.nan, standard_error=0.0)


def read_fractions(table: Table, basin: pd.Series) -> pd.DataFrame:
    """By basin: `wild_fraction`, `scales_read` and `standard_error`.

    Only the rows of `basin` are read. A row gives `wild_fraction`, which is taken as known,
    or `wild_scales` of `scales_read`.
    """
    fraction = table.numbers("wild_fraction", minimum=0)[basin.index]
    wild, read = table.counts("wild_scales")[basin.index], table.counts("scales_read")[basin.index]
    from_scales = wild.notna() & (read > 0)
    table.reject(fraction > 1, "wild_fraction", "it is a share. Give at most 1, such as 0.85.")
    table.reject(wild > read, "wild_scales", "that is more than scales_read. Correct one of them.")
    table.reject(
        from_scales == fraction.notna(),
        "wild_fraction",
        "a row needs either that, or wild_scales and scales_read above 0. Give one of the two.",
    )
    table.reject(
        basin.duplicated(keep=False),
        str(basin.name),
        "each basin needs just one row. Add the rows together.",
    )
    table.check()
    share = fraction.fillna(wild / read)
    # One scale says nothing of its own variance, so it gets the largest that a share can have.
    variance = (share * (1 - share) / (read - 1)).mask(read == 1, 0.25).where(from_scales, 0.0)
    if (doubtful := from_scales & (read < 30) & (share % 1 == 0)).any():
        warn(
            f"{table.name}: the few scales from {listing(basin[doubtful])} are all of one kind, "
            "so the wild fraction there is less certain than its standard error says."
        )
    columns = {"wild_fraction": share, "scales_read": read, "standard_error": np.sqrt(variance)}
    return pd.DataFrame(columns).set_axis(basin)


def wild_shares(fractions: pd.DataFrame, basin: pd.Series, has_fish: Flags) -> Shares:
    """The share that each row takes from its basin. Every basin with fish needs one."""
    row = fractions.index.get_indexer(basin)
    if (missing := has_fish & (row < 0)).any():
        raise InputError(
            f"There is no wild fraction for {listing(basin[missing].unique())}, only for "
            f"{listing(fractions.index)}. Give one for every basin with fish, or check wild_by."
        )
    return Shares(
        np.maximum(row, 0),
        fractions["wild_fraction"].to_numpy(),
        fractions["standard_error"].to_numpy() ** 2,
        fractions["scales_read"].fillna(1).to_numpy() - 1,
    )
