"""What changed between frames, found from their lines, whatever became of the ids."""

from collections.abc import Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.display.units import per_mile, shown_units
from geoframe.errors import InputError, check_positive
from geoframe.frame.frame import TOTAL, Frame, river_of, snapshot
from geoframe.revision.matching import match_frames
from geoframe.river.river import River
from geoframe.river.stretches import LEAST_METRES, NOBODY, Stretches, shapes_by_group

CHANGES = ("added", "removed", "moved", "resized")

_SAME_SIZE = 1e-4  # habitat miles that differ by a smaller share were only measured again
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Comparison:
    """The difference between two frames. Get one from `compare_frames`.

    Attributes
    ----------
    table
        Habitat miles by `stratum`, then ``total``: `old_miles`, plus `added`, less `removed`,
        plus `moved_in`, less `moved_out`, plus `resized`, equals `new_miles`.
    changes
        The lines that changed: `change` (``added``, ``removed``, ``moved`` to another stratum, or
        ``resized`` in habitat miles), `reach_id`, `old_reach_id`, `old_stratum`, `new_stratum`,
        `old_miles` and `new_miles`. They are in the new frame's CRS.
    frame
        The new frame.
    """

    table: pd.DataFrame
    changes: gpd.GeoDataFrame
    frame: Frame

    def __repr__(self) -> str:
        total, units = self.table.iloc[-1].drop("stratum") * per_mile(), shown_units()
        if self.changes.empty:
            return f"No change: {total['new_miles']:,.2f} {units}"
        resized = f", {total['resized']:+,.2f} resized" if abs(total["resized"]) >= 0.005 else ""
        return (
            f"From {total['old_miles']:,.2f} to {total['new_miles']:,.2f} {units}: "
            f"{total['added']:,.2f} added, {total['removed']:,.2f} removed, "
            f"{total['moved_in']:,.2f} moved between strata{resized}"
        )


def compare_frames(old: Frame, new: Frame, *, tolerance_metres: float = 10.0) -> Comparison:
    """Find the habitat that was added, removed, or moved to another stratum.

    Habitat is the same where the lines lie on each other, so reaches may have been renamed, split,
    merged, reversed or reprojected. A reach's habitat miles are taken to be even along its line.

    Parameters
    ----------
    tolerance_metres
        How far a line may have been redrawn and still be the same stream.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> lines = [shapely.LineString([(-123, 45), (-123, north)]) for north in (45.1, 45.05)]
    >>> old, new = (gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326)) for line in lines)
    >>> compare_frames(old, new)
    From 6.91 to 3.45 miles: 0.00 added, 3.45 removed, 0.00 moved between strata
    """
    tolerance = check_positive("tolerance_metres", tolerance_metres)
    after, as_given = river_of(new), river_of(old)
    before = as_given if old.reaches.crs == after.crs else _reprojected(old, after)
    gone, come = match_frames(before, after, tolerance)
    old_reach, new_reach = gone.reach(before.lines), come.reach(after.lines)
    old_miles = gone.metres * _miles_per_metre(before)[old_reach]
    new_miles = come.metres * _miles_per_metre(after)[new_reach]

    strata = pd.Index(sorted({*before.strata, *after.strata}), dtype="str", name="stratum")
    was = strata.get_indexer(before.strata)[before.stratum]
    now = strata.get_indexer(after.strata)[after.stratum]
    removed, added = gone.owner == NOBODY, come.owner == NOBODY
    moved = ~removed & (was[old_reach] != now[gone.owner])
    ratio = _miles_per_metre(after)[gone.owner] / _miles_per_metre(before)[old_reach]
    resized = ~removed & (abs(ratio - 1) > _SAME_SIZE)

    def by_stratum(stratum: Integers, miles: Floats) -> Floats:
        return group_sums(stratum, miles, len(strata))

    table = pd.DataFrame(
        {
            "old_miles": by_stratum(was, before.miles),
            "added": by_stratum(now[new_reach], new_miles * added),
            "removed": by_stratum(was[old_reach], old_miles * removed),
            "moved_in": by_stratum(now[gone.owner], old_miles * moved),
            "moved_out": by_stratum(was[old_reach], old_miles * moved),
        },
        index=strata,
    )
    rest = by_stratum(now, after.miles) - table @ np.array([1, 1, -1, 1, -1])
    table["resized"] = rest.mask(abs(rest) < _ROUNDING * table["old_miles"].clip(lower=1), 0.0)
    table["new_miles"] = by_stratum(now, after.miles)
    table.loc[TOTAL] = table.sum()

    differs = removed | moved | resized
    changes = [
        _change_lines(before, gone.select(differs), after, looking_back=False),
        _change_lines(after, come.select(added), before, looking_back=True),
    ]
    return Comparison(table.reset_index(), pd.concat(changes, ignore_index=True), snapshot(new))


def miles_by_year(frames: Mapping[int, Frame] | Mapping[str, Frame]) -> pd.DataFrame:
    """Habitat miles by stratum, with a column for each year's frame and a last row ``total``.

    This is the form of Table 2 of Jacobs and Nickelson (1998). A stratum that a frame lacks has 0.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> miles_by_year({2026: frame, 2027: frame}).round(1)
      stratum  2026  2027
    0     all   6.9   6.9
    1   total   6.9   6.9
    """
    if not isinstance(frames, Mapping) or not frames:
        raise InputError("Give the frames by year, such as {2026: old, 2027: new}.")
    miles = {str(year): river_of(frame).stratum_miles for year, frame in frames.items()}
    table = pd.DataFrame(miles).sort_index().fillna(0.0)
    table.loc[TOTAL] = table.sum()
    return table.rename_axis("stratum").reset_index(allow_duplicates=True)


def _reprojected(frame: Frame, like: River) -> River:
    reaches = frame.reaches.to_crs(like.crs)
    if not np.isfinite(reaches.total_bounds).all():
        raise InputError(
            f'The old frame lies outside the new frame\'s CRS, "{like.crs.name}". Check that each '
            "layer's CRS is right."
        )
    return river_of(Frame(reaches))


def _miles_per_metre(river: River) -> Floats:
    return river.miles / river.lines.reach_metres


def _change_lines(
    river: River, stretches: Stretches, other: River, *, looking_back: bool
) -> gpd.GeoDataFrame:
    """A line for each pair of a reach of `river` and the reach of `other` that it lies on."""
    stretches = stretches.select(stretches.metres >= LEAST_METRES)
    pairs = np.c_[stretches.reach(river.lines), stretches.owner]
    pairs, group = np.unique(pairs, axis=0, return_inverse=True)
    metres = group_sums(group.ravel(), stretches.metres, len(pairs))

    def side(of: River, reach: Integers) -> tuple[pd.Series, pd.Series, Floats]:
        there = reach != NOBODY
        return (
            pd.Series(of.reach_id.take(reach), dtype="str").where(there),
            pd.Series(pd.array(of.strata, dtype="str").take(of.stratum[reach])).where(there),
            metres * _miles_per_metre(of)[reach] * there,
        )

    sides = [side(river, pairs[:, 0]), side(other, pairs[:, 1])]
    (old_id, was, old_miles), (new_id, now, new_miles) = sides[::-1] if looking_back else sides
    change = np.select([old_id.isna(), new_id.isna(), was != now], CHANGES[:3], CHANGES[3])
    return gpd.GeoDataFrame(
        {
            "change": pd.array(change, dtype="str"),
            "reach_id": new_id.fillna(old_id),
            "old_reach_id": old_id,
            "old_stratum": was,
            "new_stratum": now,
            "old_miles": old_miles,
            "new_miles": new_miles,
        },
        geometry=shapes_by_group(river.lines, stretches, group.ravel()),
        crs=other.crs if not looking_back else river.crs,
    )
