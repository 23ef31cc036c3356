"""StreamNet's table of natural-origin spawner abundance (NOSA), from a history."""

from typing import Any

import numpy as np
import pandas as pd

from geoframe.counts.selection import species_key
from geoframe.display.units import length
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.options import Options
from geoframe.frame.frame import TOTAL
from geoframe.trends.history import History
from geoframe.trends.nosa_fields import AGES, REQUIRED, SERIES_IDS, NosaOptions, SeriesFields

_ALPHA = 0.05
_WITH_JACKS = ("Chinook salmon", "Coho salmon")
_RARELY_WITH_JACKS = ("Chum salmon", "Steelhead")
_SAME_THROUGHOUT = ("PopID", "CommonName", "Run")
_ALL_FISH = ("spawners", "adults", "fish")


def nosa_table(
    history: History, options: NosaOptions, adults_per_redd: float | None = None
) -> pd.DataFrame:
    """A row for each year from the first estimate to the last. Every rule broken is reported.

    `adults_per_redd` is the number that the user gave, if any.
    """
    rows = _of_group(history.rows, options.group)
    years = range(rows["year"].min(), rows["year"].max() + 1)
    if stray := [year for year in options.years if year not in years]:
        raise InputError(
            f"[nosa] has fields for {listing(stray)}, but the estimates are from {years[0]} to "
            f"{years[-1]}. Remove them, or add those seasons."
        )
    shared = options.model_dump(include=set(SeriesFields.model_fields), exclude_none=True)
    records = []
    problems: dict[str, list[int]] = {}
    for year in years:
        own = options.years[year].model_dump(exclude_none=True) if year in options.years else {}
        record = shared | own | {"EstimateType": "NOSA", "SpawningYear": year}
        totals = rows[rows["year"] == year].dropna(subset="estimate").set_index("quantity")
        record["NullRecord"] = "Yes" if totals.empty else "No"
        found = _broken_rules(record, history.species)
        if not totals.empty:
            found += _fill(record, totals, options) or _by_default(totals, adults_per_redd)
        for problem in found:
            problems.setdefault(problem, []).append(year)
        records.append(record)
    lines = [
        problem if len(own) == len(years) else f"{', '.join(map(str, own))}: {problem}"
        for problem, own in problems.items()
    ]
    table = pd.DataFrame(records)
    for name in _SAME_THROUGHOUT:
        if name in table and table[name].nunique() > 1:
            lines.append(f"{name} differs between years, but they are one series. Give one.")
    if lines:
        raise InputError("\n".join(["[nosa] does not meet the standard:", *lines]))
    first = [*REQUIRED, *(name for name in table if name.startswith(("NOSA", "TSA", "pHOS")))]
    whole = [n for n in table if n.startswith(("NOSA", "TSA", "NOBrood")) and "Alpha" not in n]
    return table[[*first, *table.columns.drop(first)]].astype(dict.fromkeys(whole, "Int64"))


def _of_group(rows: pd.DataFrame, group: str | None) -> pd.DataFrame:
    own = rows[(rows["group"] == (group or TOTAL)) & rows["estimate"].notna()]
    if own.empty:
        raise InputError(
            f'[nosa], group: there is no estimate for "{group or TOTAL}". Name the population as '
            f"one of {listing(rows['group'].unique(), 40)}."
        )
    if own.duplicated(["year", "quantity"]).any():
        raise InputError(
            f'[nosa], group: "{group}" is in {listing(own["level"].unique())}. Total by just one.'
        )
    return own


def _broken_rules(record: dict[str, Any], species: str | None) -> list[str]:
    missing = [name for name in REQUIRED if name not in record]
    ages = [record[name] for name in AGES if name in record]
    ranges = SERIES_IDS.get(record.get("SubmitAgency", ""), ())
    number, name = record.get("TimeSeriesID"), record.get("CommonName")
    rules = {
        f"{listing(missing, 20)} must be given.": missing,
        "Give ProtMethURL or ProtMethDocumentation: where the methods are described.": not (
            record.keys() & {"ProtMethURL", "ProtMethDocumentation"}
        ),
        "PopFit is not Same, so give PopFitNotes: how the areas differ, and why.": (
            record.get("PopFit", "Same") != "Same" and "PopFitNotes" not in record
        ),
        "There is no estimate. Say why, as Comments under [nosa.years.YEAR].": (
            record["NullRecord"] == "Yes" and "Comments" not in record
        ),
        "The shares by age must add up to 1, within 0.01.": ages and abs(sum(ages) - 1) > 0.0100001,
        f"{record.get('SubmitAgency')}'s TimeSeriesID must be from "
        f"{' or '.join(f'{low} to {high}' for low, high in ranges)}.": (
            ranges and number is not None and not any(a <= number <= b for a, b in ranges)
        ),
        f"CommonName is {name}, but the estimates are of {species}.": (
            name and species and species_key(name) not in species_key(species)
        ),
    }
    return [rule for rule, broken in rules.items() if broken]


def _fill(record: dict[str, Any], totals: pd.DataFrame, options: NosaOptions) -> list[str]:
    """Add one year's estimates to its record, or say why they cannot be."""
    fish = next((totals.loc[name] for name in _ALL_FISH if name in totals.index), None)
    wild = totals.loc["wild"] if "wild" in totals.index else None
    hatchery = totals["estimate"].get("hatchery", np.nan)
    jacks = totals["estimate"].get("jacks", np.nan)
    if fish is None and wild is None:
        return ["Redds and peaks are not fish. Give results that have adults or spawners."]
    if options.no_hatchery_fish:
        if hatchery > 0:
            return ["no_hatchery_fish is set, but hatchery fish were estimated. Remove it."]
        wild, hatchery = fish if wild is None else wild, 0.0
    if wild is None:
        return [
            "All spawners are not natural-origin ones. Give wild or wild_fraction under "
            "[estimate], or set no_hatchery_fish = true."
        ]
    name = record.get("CommonName")
    if name in _WITH_JACKS and options.jacks is None and np.isnan(jacks):
        return ['Say whether the counts hold jacks: jacks = "excluded" or "included".']
    if options.jacks == "included" and jacks > 0:
        return ['jacks is "included", but they were estimated apart from the spawners. Remove it.']
    apart = options.jacks == "excluded" or jacks > 0 or (name in _WITH_JACKS and not options.jacks)
    if apart and name and name not in (*_WITH_JACKS, *_RARELY_WITH_JACKS):
        return [f"The standard knows no jacks in {name}. Count them with the other fish."]
    kind, year = "EJ" if apart else "IJ", record["SpawningYear"]
    record |= _with_limits(f"NOSA{kind}", wild)
    if fish is not None:
        record |= _with_limits(f"TSA{kind}", fish)
        if fish["estimate"] > 0 and hatchery >= 0:
            record[f"pHOS{kind.lower()}"] = round(hatchery / fish["estimate"], 3)
        if apart and jacks >= 0:
            record["TSAIJ"] = round(fish["estimate"] + jacks)
    if apart and jacks >= 0 and options.no_hatchery_fish:
        record["NOSAIJ"] = round(wild["estimate"] + jacks)
    if (missed := totals["miles_not_covered"].max()) > 0 and record.get("PopFit") == "Same":
        warn(
            f"{year}: {length(missed)} are not covered, and their fish are not in the estimate. "
            f'If they are habitat, give PopFit = "Portion" under [nosa.years.{year}].'
        )
    return []


def _by_default(totals: pd.DataFrame, adults_per_redd: float | None) -> list[str]:
    """Fish that rest on a number of adults per redd which nobody chose are not to be filed."""
    redds, adults = (totals["estimate"].get(name, np.nan) for name in ("redds", "adults"))
    default = Options.model_fields["adults_per_redd"].default
    if adults_per_redd is None and redds > 0 and np.isclose(adults, default * redds):
        return [f"The fish are redds times {default:g}. Give adults_per_redd under [estimate]."]
    return []


def _with_limits(field: str, total: pd.Series) -> dict[str, float]:
    """A number of fish. It has limits only where both are known."""
    filled: dict[str, float] = {field: round(total["estimate"])}
    if np.isfinite([total["lower"], total["upper"]]).all():
        filled[f"{field}LowerLimit"] = max(round(total["lower"]), 0)
        filled[f"{field}UpperLimit"] = round(total["upper"])
        filled[f"{field}Alpha"] = _ALPHA
    return filled
