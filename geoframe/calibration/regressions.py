"""One kind of survey regressed on another."""

import pandas as pd

from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table
from geoframe.stats.regression import regress

REGRESSIONS = {"random_on_standard": ("standard", "random"), "auc_on_redds": ("redds", "auc")}
_TERMS = ("slope", "intercept", "r_squared", "slope_p")


def regress_table(table: Table, x: str, y: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every row with its prediction and its `y` over `x`, and each `group`'s line."""
    places = table.origins()["row"]
    rows = _read_pairs(table, x, y)
    ratio = rows[y] / rows[x].where(rows[x] > 0)
    fits, predictions = [], []
    for group, members in rows.groupby("group", sort=False):
        both = members.dropna(subset=[x, y])
        try:
            line = regress(both[x], both[y])
        except InputError as error:
            raise InputError(f'{table.name}, group "{group}": {error}') from None
        terms = {term: getattr(line, term) for term in _TERMS}
        ratios = {"mean_ratio": ratio[both.index].mean(), "mean_ratio_se": ratio[both.index].sem()}
        fits.append({"group": group, "pairs": len(both), **terms, **ratios})
        predictions.append(line.predict(members[x]).drop(columns="x"))
        if not line.slope_p < 0.05:
            warn(f'{table.name}, group "{group}": {x} does not clearly predict {y} (p ≥ 0.05).')
    rows = rows.join(pd.concat(predictions)).assign(ratio=ratio)
    rows["lower"] = rows["lower"].clip(lower=rows["estimate"].clip(upper=0))
    rows.insert(0, "row", places)
    if (beyond := rows["outside_range"]).any():
        warn(
            f"{table.name}: row {listing(rows['row'][beyond])} has {x} outside the fitted range, "
            "where the line may not hold."
        )
    if (negative := (rows["estimate"] < 0) & rows[y].isna()).any():
        warn(f"{table.name}: the line gives under 0 for row {listing(rows['row'][negative])}.")
    return rows.reset_index(drop=True), pd.DataFrame(fits)


def _read_pairs(table: Table, x: str, y: str) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "group": read_labels(table, "group").fillna("all"),
            **{label: table.text(label) for label in ("year", "site_id") if table.has(label)},
            x: table.numbers(x, minimum=0),
            y: table.numbers(y, minimum=0),
        }
    )
    summed = ((2 * rows[[x, y]] - rows[[x, y]].sum()).abs() < 0.01).all(axis=1) & (len(rows) > 3)
    table.reject(summed, x, "this row is the total of the others. Delete it.")
    table.check()
    if rows.empty:
        raise InputError(f"{table.name} has no rows. Add three or more.")
    if (blank := rows[x].isna()).any():
        places = listing(table.origins()["row"][rows.index[blank]])
        warn(f"{table.name}: row {places} has no {x}, and is left out.")
        table.keep(~blank, f"with no {x}")
    return rows
