"""Tables that say something of each curve: its residence time, or its assumed zeros.

Such a table may have any of the columns in `_KEYS`. An empty key holds for every curve, and a curve
takes the rows that name it most closely.
"""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.counts.headers import year_column
from geoframe.counts.selection import species_key, stated_years
from geoframe.errors import InputError, counted, listing, warn
from geoframe.io.cells.text import match_key
from geoframe.io.tables.table import Table, TableSource, read_table

RESIDENCE_COLUMNS = ("residence_days", "low", "high", "standard_error")

_KEYS = ("site_id", "stratum", "species", "year")  # the closest first
_OURS = {match_key(key) for key in _KEYS}
_SYNONYMS = {"site_id": ["site", "stream"]}
_DOUBTFUL = {
    "site_id": r"stream|reach|site|watershed|creek|^river(_name)?$|water_?body",
    "species": r"species",
}


def read_residence(source: TableSource, keys: pd.DataFrame) -> tuple[pd.DataFrame, Table]:
    """Each curve's `RESIDENCE_COLUMNS`, if any. With only a low and a high, it is halfway."""
    synonyms = {
        "residence_days": ["days", "residence", "residence_time", "survey_life", "stream_life"],
        "low": ["residence_days_low", "residence_low", "min", "minimum"],
        "high": ["residence_days_high", "residence_high", "max", "maximum"],
        "standard_error": ["residence_days_se", "residence_se", "se"],
    }
    table = read_table(source, "residence", synonyms=_SYNONYMS | synonyms, doubtful=_DOUBTFUL)
    if table.has("low") and table.has("high"):
        low, high = table.numbers("low"), table.numbers("high")
        spare = table.candidates("residence_days", "^(?!(low|high|standard_error|year)$)")
        table.ask("residence_days", [c for c in spare if _lies_between(c.text, low, high)])
    else:
        table.require("residence_days")
    values = pd.DataFrame({name: table.numbers(name, minimum=0) for name in RESIDENCE_COLUMNS})
    days = values["residence_days"].fillna((values["low"] + values["high"]) / 2)
    table.reject(~(days > 0), "residence_days", "every row needs a time above 0. Give it in days.")
    table.reject(
        (values["low"] > days) | (values["low"] == 0), "low", _order("above 0, and at most")
    )
    table.reject(values["high"] < days, "high", _order("at least"))
    named = _named(table, keys)
    values = values.assign(residence_days=days)
    distinct = named[~named.join(values).duplicated()]
    table.reject(
        distinct.assign(table=0).duplicated(keep=False),
        "residence_days",
        "another row gives another time for the same site and species. Keep one.",
    )
    table.check()
    row = _matches(table, named, keys).groupby("curve")["row"].first()
    return values.loc[row].set_axis(row.index).reindex(keys.index), table


def read_zeros(source: TableSource, keys: pd.DataFrame) -> tuple[pd.DataFrame, Table]:
    """The assumed zeros: `curve`, and the days `start` and `end`. A plain `date` may be either."""
    synonyms = {
        "start": ["start_date", "start_zero", "first_zero", "starting_zero_date"],
        "end": ["end_date", "end_zero", "last_zero", "ending_zero_date"],
    }
    table = read_table(source, "zeros", synonyms=_SYNONYMS | synonyms, doubtful=_DOUBTFUL)
    if not (table.has("start") or table.has("end")):
        table.require("date")
    start, end, either = (table.dates(column) for column in ("start", "end", "date"))
    table.reject(
        end <= start,
        "end",
        "it must be after the start. Give whole dates, whose year changes at New Year.",
    )
    named = _named(table, keys)
    table.check()
    days = pd.DataFrame(
        {"start": _days(start.fillna(either)), "end": _days(end.fillna(either))}, table.rows
    )
    return _matches(table, named, keys).join(days, on="row"), table


def curve_names(keys: pd.DataFrame) -> pd.Series:
    """Each curve in a few words."""
    named = keys[[key for key in ("site_id", "species", "year") if key in keys.columns]]
    first, *others = (column.astype("str").fillna("") for _, column in named.items())
    return (first.str.cat(others, sep=" ") if others else first).str.replace("  ", " ").str.strip()


def _lies_between(text: pd.Series, low: pd.Series, high: pd.Series) -> bool:
    days = pd.to_numeric(text.str.replace(",", "."), errors="coerce").reindex(low.index)
    return bool(days.between(low, high).any())


def _order(bound: str) -> str:
    return f"it must be {bound} the residence time. Correct one of them."


def _days(dates: pd.Series) -> Floats:
    return np.asarray((dates - pd.Timestamp(0)) / pd.Timedelta(days=1), dtype=float)


def _comparable(values: pd.Series, key: str) -> pd.Series:
    if key == "year":
        return values.astype(float)
    if key == "species":
        values = values.map({name: species_key(name) for name in values.dropna().unique()})
    return values.astype("str")


def _named(table: Table, keys: pd.DataFrame) -> pd.DataFrame:
    """The table's keys, among those that the curves have too."""
    named = pd.DataFrame(index=table.rows)
    for key in keys.columns.intersection(["stratum", "site_id", "species"]):
        if table.has("site_id") and key != "species":  # which names a curve more closely
            continue
        ours = set(_comparable(keys[key].drop_duplicates().dropna(), key).str.casefold())
        names = [c for c in table.candidates(key) if match_key(c.header) not in _OURS]
        names = [c for c in names if c.text.str.contains(r"[^\d.,\s]").any()]
        table.ask(
            key, [c for c in names if _comparable(c.text, key).str.casefold().isin(ours).any()]
        )
    for key in [key for key in _KEYS if table.has(year_column(table) if key == "year" else key)]:
        if key in keys.columns and key in ("site_id", "stratum"):
            table.know(key, keys[key])
        given = stated_years(table) if key == "year" else table.ids(key)
        if key == "site_id" and key in keys.columns:
            ours = pd.Series(keys[key].dropna().unique(), dtype="str")
            spelled = ours.set_axis(ours.str.casefold())
            spelled = spelled[~spelled.index.duplicated(keep=False)]
            given = given.str.casefold().map(spelled).astype("str").fillna(given)
        if key in keys.columns and keys[key].notna().any():
            named[key] = _comparable(given, key)
        elif given.nunique() > 1:
            raise InputError(
                f'{table.name} goes by "{key}" ({listing(given.dropna().unique())}), but the '
                "visits have no such column. Add it to them, or choose this table's rows with "
                "where."
            )
    return named


def _matches(table: Table, named: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
    """Pairs of `curve` and `row`. The rows that no curve takes are left out of the table."""
    ours = pd.DataFrame({key: _comparable(keys[key], key) for key in named.columns}, keys.index)
    waiting = ours.assign(curve=keys.index, table=0)
    closeness = named.notna().to_numpy(int) @ 2 ** np.arange(named.shape[1])[::-1]
    pairs = [pd.DataFrame({"curve": [], "row": []}, dtype=int)]
    for level in np.unique(closeness)[::-1]:
        rows = named[closeness == level].dropna(axis="columns").assign(table=0)
        found = waiting.merge(rows.reset_index(names="row"), on=list(rows.columns))
        waiting = waiting[~waiting["curve"].isin(found["curve"])]
        pairs.append(found[["curve", "row"]])
    matches = pd.concat(pairs, ignore_index=True)
    taken = pd.Series(table.rows.isin(matches["row"]), index=table.rows)
    misspelt = pd.Series(not taken.any(), index=table.rows)
    if "site_id" in named.columns:
        misspelt |= named["site_id"].notna() & ~named["site_id"].isin(ours["site_id"])
    if misspelt.any():
        warn(
            f"{table.name}: {counted(misspelt.sum(), 'row')} matched no counts, starting at "
            f"{table.place(misspelt.idxmax())}. Check the spelling of its site and species."
        )
    table.keep(taken, "for no curve")
    return matches
