"""Choose the tags of one species and season, and the fixes that are theirs."""

import pandas as pd

from geoframe.counts.selection import (
    OTHER_SEASON,
    Selection,
    season_years,
    seasons_of,
    select,
    species_of,
)
from geoframe.errors import counted, listing, warn
from geoframe.io.tables.table import Table
from geoframe.telemetry.rules import LONGEST_LIFE_DAYS, LONGEST_STAY_DAYS

_OTHER_FISH = "of a tag that was not chosen"


def select_fish(tags: Table, fixes: Table, species: str | None, year: int | None) -> Selection:
    """Leave out the rows of other fish from both tables, or ask which are meant.

    A fix is of its fish's season, whatever its date. Where a tag's code was used again in another
    season, it is of the fish that was last given the code.
    """
    uses = pd.DataFrame(
        {
            "tag_id": tags.text("tag_id", required=True),
            "date": tags.dates("date", times=True).dt.normalize(),
            "season": seasons_of(tags),
        }
    )
    heard = pd.DataFrame(
        {
            "tag_id": fixes.text("tag_id", required=True),
            "date": fixes.dates("date", required=True, times=True),
        }
    )
    fixes.check()
    chosen = select(tags, species=species, year=year)
    named = species_of(fixes).notna().any()
    if named:
        own = select(fixes, species=chosen.species, dates=None, several=["year"], shared=True)
        chosen = Selection(own.species, chosen.year)
    if uses["season"].isna().all():
        first = heard["date"][fixes.rows].groupby(heard["tag_id"]).min()
        if year is not None or season_years(first).nunique() > 1:
            chosen = Selection(chosen.species, select(fixes, species="all", year=year).year)
    elif year is not None:
        fixes.keep(_in_season(uses, tags.rows, heard.loc[fixes.rows], fixes, year), OTHER_SEASON)

    ours, others = uses.loc[tags.rows], uses.drop(tags.rows)
    if not named:
        rivals = others["tag_id"][others["season"].fillna(0) == (chosen.year or 0)]
        tags.reject(
            ours["tag_id"].isin(rivals),
            "tag_id",
            "a fish of another species has it in the same season. Give the fixes a species too.",
        )
    tag_id = heard["tag_id"][fixes.rows]
    foreign = ~tag_id.isin(ours["tag_id"])
    fixes.keep(~(foreign & tag_id.isin(others["tag_id"])), _OTHER_FISH)
    if tags.file.where and (unlisted := foreign[fixes.rows]).any():
        warn(
            f"{fixes.name}: {counted(unlisted.sum(), 'fix', 'fixes')} left out, since where does "
            f"not select tag {listing(tag_id[fixes.rows][unlisted].unique())} from {tags.name}."
        )
        fixes.keep(~unlisted, _OTHER_FISH)
    # Where only the fixes tell fish apart, a tag heard only as another fish is not a lost one.
    if uses["season"].isna().all() or (named and species_of(tags).isna().all()):
        gone = ours["tag_id"].isin(heard["tag_id"]) & ~ours["tag_id"].isin(tag_id[fixes.rows])
        tags.keep(~gone, "heard only as another species or in another season")
    return chosen


def _in_season(
    uses: pd.DataFrame, chosen: pd.Index, heard: pd.DataFrame, fixes: Table, year: int
) -> pd.Series:
    """Which fixes fall in the season of the `chosen` uses of the tags."""
    ours = uses.loc[chosen]
    if ours["date"].isna().any():
        return (seasons_of(fixes) == year).fillna(True).astype(bool)
    opens = ours["date"].min() - pd.Timedelta(days=LONGEST_STAY_DAYS)
    closes = ours["date"].max() + pd.Timedelta(days=LONGEST_LIFE_DAYS)
    used_again = uses[uses["season"] > year].groupby("tag_id")["date"].min()
    given_on = used_again.reindex(heard["tag_id"]).to_numpy()
    return heard["date"].between(opens, closes) & ~(heard["date"] >= given_on)
