"""What tracking found, and the tables that follow from it."""

from dataclasses import dataclass
from datetime import date

import geopandas as gpd
import pandas as pd

from geoframe.errors import InputError, check_columns, counted, listing, warn
from geoframe.frame.frame import TOTAL, Frame
from geoframe.frame.map import plain_reaches
from geoframe.io.cells.text import as_text, make_room
from geoframe.stats.estimate import Estimate
from geoframe.telemetry.residence import mean_residence
from geoframe.telemetry.rules import FATES, OUTSIDE
from geoframe.telemetry.shares import split

NO_PLACE = "no place"


class NoSpawnersError(InputError):
    """No tag spawned in a known place, so there are no shares."""


@dataclass(frozen=True, eq=False, repr=False)
class Tracking:
    """A season of radio tags. Make one with `track_tags`. Layers are in the frame's CRS.

    Attributes
    ----------
    fates
        A point a tag, where it spawned or else was last placed: `tag_id`, `sex`, `fate`, `reason`,
        `doubt`, `overridden`, `reach_id`, `stratum`, `river_mile`, `fixes`, `fixes_left_out`,
        `travelled_miles`, `range_miles`, `residence_days`, and `other_reach_id` and
        `other_stratum`, where it may have spawned instead.
    fixes
        A point a fix, on the river if it was near enough: `tag_id`, `row`, `date`, `receiver`,
        `activity`, `reach_id`, `stratum`, `river_mile`, `moved_metres`, `alive`, `problem`, and
        the `input` that the row is of.
    routes
        The river that each fish covered while alive: `tag_id`, `fate` and `range_miles`.
    mouths
        The points from which river miles are measured.
    receivers
        A point a fixed `receiver`, and whether it is an `exit`.
    spawning_from
        The day before which no hold counted: as given, or as the tags show it.
    species, year
        Of the fish, where the tables or the caller say.
    """

    frame: Frame
    fates: gpd.GeoDataFrame
    fixes: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    mouths: gpd.GeoSeries
    receivers: gpd.GeoDataFrame | None = None
    spawning_from: date | None = None
    species: str | None = None
    year: int | None = None

    def __repr__(self) -> str:
        return f"Tracking of {self.summary()}"

    def summary(self) -> str:
        """The number of tags, and of each fate."""
        counts = self.fates["fate"].value_counts()
        parts = [f"{counts[fate]:,} {fate.replace('_', ' ')}" for fate in FATES if fate in counts]
        return f"{counted(len(self.fates), 'tag')}: {', '.join(parts)}"

    def fate_table(self) -> pd.DataFrame:
        """Tags by `fate` and `sex`, with a column for each stratum of their final places.

        The last row and the last column are totals.
        """
        fates = self.fates
        strata = sorted(self.frame.reaches["stratum"].astype("str").unique())
        stratum = fates["stratum"].fillna(NO_PLACE)
        strata += [name for name in (OUTSIDE, NO_PLACE) if (stratum == name).any()]
        table = pd.crosstab([fates["fate"], fates["sex"]], stratum).rename_axis(columns=None)
        rows = pd.MultiIndex.from_product([FATES, sorted(fates["sex"].unique())])
        table = table.reindex(index=rows, columns=list(dict.fromkeys(strata)), fill_value=0)
        table.loc[(TOTAL, "all"), :] = table.sum()
        table = make_room(table.astype(int), ["fate", "sex", TOTAL])
        return table.assign(total=table.sum(axis="columns")).reset_index(names=["fate", "sex"])

    def residence(self) -> Estimate:
        """Mean days alive at the spawning place, for `area_under_curve`, and a table by sex.

        The details are `t`, `degrees_of_freedom` and `p_value` of Welch's test of the sexes. Only
        spawners whose arrival and end were both pinned down count; without any, all is NaN.
        """
        return mean_residence(self.fates["residence_days"], self.fates["sex"])

    def partition(self, total: Estimate | float, *, by: str = "stratum") -> pd.DataFrame:
        """Split a basin's total by where the tags spawned.

        `by` is a column of the frame's reaches, such as their sub-basin. Gives the columns of
        `geoframe.partition`, with a row for every group, and its habitat `miles` and `density`.
        The errors and limits are widened by the fish whose fate or place is in doubt, and the
        limits also by those that may have been counted in water that they were only passing.
        """
        groups, fates = self._groups(by), self.fates
        of_reach = groups.set_axis(self.frame.reaches["reach_id"])

        def group_of(reach: pd.Series, stratum: pd.Series) -> pd.Series:
            stated = stratum.where((by == "stratum") | (stratum == OUTSIDE))
            return reach.map(of_reach).astype("str").fillna(stated)

        spawned = fates["fate"] == "spawned"
        group = group_of(fates["reach_id"], fates["stratum"]).where(spawned)
        if group.isna().all():
            raise NoSpawnersError(
                "No tag is known to have spawned in a known place, so the total cannot be split. "
                "Read the fates' reasons, and change the rules or call fates in the tags table."
            )
        if (unplaced := spawned & group.isna()).any():
            warn(
                f"Tag {listing(fates['tag_id'][unplaced])} spawned in no known {by}, and is "
                "left out of the shares. Give its spawning_reach in the tags table."
            )
        other = group_of(fates["other_reach_id"], fates["other_stratum"])
        fish = pd.DataFrame({"group": group, "other": other, "doubt": fates["doubt"].notna()})
        live = self.fixes[self.fixes["alive"] & self.fixes["problem"].isna()]
        heard = live[["tag_id"]].assign(passed=group_of(live["reach_id"], live["stratum"]))
        heard = heard[heard["passed"] != heard["tag_id"].map(group.set_axis(fates["tag_id"]))]
        # Of the groups that a fish passed, the one in which it was heard most.
        most = heard.groupby(["tag_id", "passed"]).size().sort_values(kind="stable").reset_index()
        fish["passed"] = fates["tag_id"].map(most.groupby("tag_id")["passed"].last())
        seen = live["tag_id"][live["activity"] == "spawning"]
        fish["sure"] = fates["overridden"] | fates["tag_id"].isin(seen)
        miles = self.frame.reaches["miles"].groupby(groups).sum()
        names = list(dict.fromkeys([*miles.index, *group.dropna()]))
        parts = split(total, fish, names)
        parts["miles"] = miles.reindex(names).to_numpy()
        return parts.assign(density=parts["estimate"] / parts["miles"])

    def reaches(self, parts: pd.DataFrame, *, by: str = "stratum") -> gpd.GeoDataFrame:
        """The reaches with their `group`, and its part spread evenly: `density` and `spawners`.

        `parts` is from `partition`, with the same `by`.
        """
        reaches = plain_reaches(self.frame.reaches)
        groups = self._groups(by)
        if not groups.isin(parts["group"]).all():
            raise InputError(f'These parts are not by "{by}". Give the by that made them.')
        density = groups.map(parts.set_index("group")["density"])
        return reaches.assign(group=groups, density=density, spawners=density * reaches["miles"])

    def _groups(self, by: str) -> pd.Series:
        reaches = self.frame.reaches
        check_columns("by: the frame", reaches.columns.drop("geometry"), [by])
        groups = as_text(reaches[by])
        if (blank := groups.isna() | (groups.str.strip() == "")).any():
            raise InputError(
                f'The frame, reach {listing(reaches["reach_id"][blank])}, column "{by}": found '
                "nothing, but every reach needs a group to share the total. Fill it in."
            )
        return groups
