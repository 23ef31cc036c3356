"""Adults per redd, and the sex ratio, above a weir."""

import numpy as np
import pandas as pd

from geoframe.calibration.factors import fit_factor
from geoframe.counts.selection import read_years
from geoframe.errors import InputError, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table


def weir_ratios(table: Table) -> dict[str, pd.DataFrame]:
    """Each row's adults passed over the redds above, and their mean with its errors.

    The mean's `standard_error` is for the years measured, and `new_year_se` for any other.
    """
    if not (table.has("adults") or (table.has("females") and table.has("males"))):
        raise InputError(f'{table.name} needs "adults", or both "females" and "males". Add them.')
    rows = pd.DataFrame({"year": read_years(table).astype("Int64")})
    if table.has("site_id"):
        rows["site_id"] = read_labels(table, "site_id")
    table.reject(rows.duplicated(keep=False), "year", "it is there twice. Keep one.")
    females, males = table.counts("females"), table.counts("males")
    rows["adults"] = table.counts("adults") if table.has("adults") else females + males
    rows["redds"] = table.counts("redds")
    errors = {
        "escapement_se": table.numbers("adults_se", minimum=0),
        "index_se": table.numbers("redds_se", minimum=0),
    }
    table.reject(rows["adults"] == 0, "adults", "it must be above 0, or empty if unknown.")
    table.reject(females + males > rows["adults"], "adults", "more were sexed. Correct it.")
    table.check()

    pairs = pd.DataFrame({"index": rows["redds"], "escapement": rows["adults"], **errors})
    whole = rows[["adults", "redds"]].notna().all(axis=1)
    if not whole.all():
        years = listing(rows["year"][~whole])
        warn(f"{table.name}: {years} lacks adults or redds, so is not in adults per redd.")
    fit = fit_factor(pairs[whole].set_axis(rows["year"][whole]))
    if fit.note:
        warn(f"{table.name}: adults per redd has redds for its index. {fit.note}")
    yearly = fit.table.set_axis(rows.index[whole]).reindex(columns=["factor", "factor_se"])
    rows[["adults_per_redd", "adults_per_redd_se"]] = yearly
    rows["female_share"] = females / (females + males)
    rows["males_per_female"] = males / females.where(females > 0)
    spread, years = np.maximum(fit.standard_deviation, fit.least_deviation), whole.sum()
    mean = {
        "years": years,
        "adults_per_redd": fit.factor,
        "standard_error": spread / np.sqrt(years),
        "new_year_se": spread * np.sqrt(1 + 1 / years),
        "female_share": rows["female_share"].mean(),
        "female_share_se": rows["female_share"].sem(),
    }
    return {"weir": rows.reset_index(drop=True), "weir_mean": pd.DataFrame([mean])}
