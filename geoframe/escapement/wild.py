"""The wild share of each basin's spawners."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.table import Table
from geoframe.stats.contributions import Contributions, Shares
from geoframe.stats.intervals import share_limits


def given_fractions(fractions: Mapping[str, float]) -> pd.DataFrame:
    """Fractions that are taken as known, in the form of `read_fractions`."""
    table = pd.DataFrame({"wild_fraction": pd.Series(fractions, dtype=float)})
    return table.assign(scales_read=np.nan, standard_error=0.0)


def read_fractions(table: Table, basin: pd.Series) -> pd.DataFrame:
    """By basin: `wild_fraction`, `scales_read` and `standard_error`.

    A row gives `wild_fraction`, which is taken as known, or `wild_scales` of `scales_read`.
    """
    fraction = table.numbers("wild_fraction", minimum=0)
    wild, read = table.counts("wild_scales"), table.counts("scales_read")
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
    columns = {"wild_fraction": share, "scales_read": read, "standard_error": np.sqrt(variance)}
    return pd.DataFrame(columns).set_axis(basin)


def origin_shares(
    fractions: pd.DataFrame, basin: pd.Series, parts: Contributions
) -> tuple[Shares, Shares]:
    """The wild and the hatchery share that each row takes from its basin.

    A basin whose sites had fish needs a fraction. One that only borrows its fish from others takes
    their mean fraction too, with limits of 0 and 1.
    """
    row, has_fish = fractions.index.get_indexer(basin), parts.z > 0
    if (missing := has_fish & (row < 0) & (parts.site >= 0)).any():
        raise InputError(
            f"There is no wild fraction for {listing(basin[missing].unique())}, only for "
            f"{listing(fractions.index)}. Give one for every basin with fish, or check wild_by."
        )
    if (borrowing := has_fish & (row < 0)).any():
        warn(
            f"There is no wild fraction for {listing(basin[borrowing].unique())}, whose fish are "
            "inferred from other places. It takes the mean of the others, with limits of 0 and 1."
        )
    mean = fractions["wild_fraction"].mean()
    share, read = np.r_[fractions["wild_fraction"], mean], np.r_[fractions["scales_read"], 0.0]
    variance = np.r_[fractions["standard_error"] ** 2, mean * (1 - mean)]
    lower, upper = np.where(np.isnan(read), share, share_limits(np.round(share * read), read))
    row, degrees = np.where(row < 0, len(fractions), row), np.nan_to_num(read, nan=1.0) - 1
    return (
        Shares(row, share, variance, degrees, lower, upper),
        Shares(row, 1 - share, variance, degrees, 1 - upper, 1 - lower),
    )
