"""The creel's harvest against the catch that anglers report on their cards."""

import pandas as pd

from geoframe.counts.selection import read_years, select
from geoframe.errors import warn
from geoframe.io.tables.table import TableSource, read_table
from geoframe.stats.regression import regress

_SYNONYMS = {"cards": ["catch_cards", "punch_cards"], "creel": ["harvest"]}
_YEARS_FOR_A_LINE = 3


def compare_cards(
    source: TableSource, species: str | None, year: int, harvest: float
) -> dict[str, pd.DataFrame]:
    """Each year's creel over its cards, and the line of one on the other where years allow.

    The table has `year`, `cards` and earlier years' `creel`. `harvest` is that of `year`.
    """
    table = read_table(source, "catch cards", ["year", "cards"], synonyms=_SYNONYMS)
    select(table, species=species, dates=None, several=("year",))
    counts = {column: table.numbers(column, minimum=0) for column in ("cards", "creel")}
    rows = pd.DataFrame({"year": read_years(table), **counts})
    table.reject(rows["year"].duplicated(keep=False), "year", "it is there twice. Keep one.")
    table.check()
    rows = rows.astype({"year": int}).set_index("year")
    typed = rows["creel"].get(year)
    if pd.isna(typed):
        rows.loc[year, "creel"] = harvest
    elif abs(typed - harvest) > 1:
        warn(
            f"{table.name} has a creel of {typed:,.0f} for {year}, which is compared with the "
            f"cards in place of this run's {harvest:,.0f}. Leave the cell empty to use the run's."
        )
    rows = rows.sort_index().reset_index()
    rows["ratio"] = rows["creel"] / rows["cards"].where(rows["cards"] > 0)
    pairs = rows.dropna(subset=["cards", "creel"])
    if len(pairs) < _YEARS_FOR_A_LINE or pairs["cards"].nunique() < 2:
        return {"catch_cards": rows}
    line = regress(pairs["cards"], pairs["creel"])
    predicted = line.predict(rows["cards"]).drop(columns="x")
    predicted["lower"] = predicted["lower"].clip(lower=predicted["estimate"].clip(upper=0))
    terms = {term: getattr(line, term) for term in ("slope", "intercept", "r_squared", "slope_p")}
    fit = pd.DataFrame([{"pairs": len(pairs), **terms}])
    return {"catch_cards": rows.join(predicted), "catch_cards_fit": fit}
