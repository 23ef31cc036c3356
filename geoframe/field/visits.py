"""Read the crews' visits."""

import pandas as pd

from geoframe.errors import counted, warn
from geoframe.field.status import reject_unknown_sites
from geoframe.io.tables import TableSource, read_table


def read_visits(source: TableSource, known: pd.Series | None = None) -> pd.DataFrame:
    """Read `site_id`, `date` and `live`, indexed by row. `known` is the ids of the drawn sites.

    A row with a blank count is kept, with `live` missing.
    """
    table = read_table(source, "visits", ["site_id", "date", "live"])
    visits = pd.DataFrame(
        {
            "site_id": table.text("site_id", required=True),
            "date": table.dates("date"),
            "live": table.counts("live"),
        }
    )
    if known is not None:
        reject_unknown_sites(table, visits["site_id"], known)
    has_count = visits["live"].notna()
    table.reject(has_count & table.text("date").isna(), "date", "a count needs its date. Add it.")
    repeated = visits.duplicated() & has_count
    distinct = visits[has_count & ~repeated].dropna()
    clash = distinct[distinct.duplicated(["site_id", "date"], keep=False)]
    table.reject(
        pd.Series(True, index=clash.index),
        "live",
        "site " + clash["site_id"] + " has another count on " + clash["date"].astype("str") + ". "
        "Keep the one that is right, or add them if they are for parts of the site.",
    )
    table.check()
    if repeated.any():
        warn(f"{table.name}: {counted(repeated.sum(), 'repeated row')} counted once only.")
    return visits[~repeated]
