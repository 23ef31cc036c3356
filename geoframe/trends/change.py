"""The change in a total between two seasons, which may share some of their sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import special

from geoframe.arrays import Flags, Floats, Integers
from geoframe.design.status.site_checks import tidy_sites, warn_of_counts, warn_of_repeats
from geoframe.display.units import length
from geoframe.errors import InputError, listing, warn
from geoframe.escapement.totals import drawn_strata, weighted_values
from geoframe.escapement.weighing import quietly
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.cells.text import as_text, make_room
from geoframe.stats.contributions import FEW_SITES, label_groups
from geoframe.stats.estimate import RESULTS, Estimate
from geoframe.stats.intervals import satterthwaite, shows_no_error
from geoframe.stats.variance import Stratum

_SAME_MILES = 0.01
_SAME_PLACE_DEGREES = 0.001  # about 100 m
_KEPT = ["site_id", "segment_id", "use", "method", "panel", "adopted", "evenly_spread"]


def estimate_change(
    before: pd.DataFrame,
    after: pd.DataFrame,
    *,
    value: str = "density",
    by: str | Sequence[str] | None = None,
) -> Estimate:
    """Estimate the change in a total, after − before, with its standard error and 95 % interval.

    Parameters
    ----------
    before, after
        Each season's sites, as `estimate_total` takes them, on the same frame. Sites are paired by
        `site_id`, or else by `segment_id`, unless their places differ. Weights may differ.
    value
        The column of fish or redds per mile.
    by
        Columns whose groups make the rows of the result's table, in place of the strata.

    Returns
    -------
    Estimate
        Its table and its `details` also have ``before``, ``after``, ``paired_sites``, and the
        change as a share of ``before``: ``relative_change``, ``relative_lower`` and
        ``relative_upper``. A stratum with no usable site in one season is left out of both.

    Notes
    -----
    Sites walked in both seasons give the variance of their differences, and the others add their
    own. The interval is Student's t, on no more degrees of freedom than there are sites with fish.

    Examples
    --------
    >>> before = pd.DataFrame({"site_id": range(5), "weight": 10, "density": [4, 8, 12, 6, 10]})
    >>> change = estimate_change(before, before.assign(density=[3, 5, 9, 5, 8]))
    >>> change.estimate, round(change.standard_error, 1), change.details["relative_change"]
    (-100.0, 22.4, -0.25)
    """
    columns = [by] if isinstance(by, str) else list(by or [])
    seasons = [_season(sites, value, columns) for sites in (before, after)]
    labels = pd.concat(
        sites[columns] if columns else season[["stratum"]]
        for sites, season in zip((before, after), seasons, strict=True)
    )
    group, names = label_groups(labels)
    seasons[0]["group"], seasons[1]["group"] = np.split(group, [len(before)])
    pairs = _Pairs.of(*_comparable(*seasons))
    table = pd.DataFrame([pairs.change(number) for number in range(len(names))])
    total = pairs.change(None)
    if (above := int((pairs.z > 0).any(axis=0).sum())) < FEW_SITES and pairs.strata:
        warn(f"Only {above} sites are above zero. With fewer than five, no interval is dependable.")
    estimate, error, lower, upper = (float(total.pop(name)) for name in RESULTS)
    table = make_room(names, table.columns).join(table)
    return Estimate(estimate, error, lower, upper, table, total)


def pair_sites(before: pd.DataFrame, after: pd.DataFrame) -> Integers:
    """For each site of `after`, the row of `before` that is the same site, or -1.

    Separate draws use the same ids, so an id pairs two sites only where their places agree.
    """
    shared = [name for name in ("site_id", "segment_id") if name in before and name in after]
    if not shared:
        return np.full(len(after), -1)
    earlier, later = (_numbered(as_text(sites[shared[0]])) for sites in (before, after))
    match = np.where(after[shared[0]].notna(), earlier.get_indexer(later), -1)
    same = []
    if "segment_id" in shared:
        one, other = (as_text(sites["segment_id"]).fillna("").array for sites in (before, after))
        same.append(np.asarray(one[match] == other))
    if _has_points(before) and _has_points(after):
        one, other = (_degrees(sites) for sites in (before, after))
        same = [np.abs(one[match] - other).max(axis=1) < _SAME_PLACE_DEGREES]
    return np.asarray(np.where(same[0], match, -1) if same else match)


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Arrays with a row for each season, and a column for each site of either.

    `centre` is the mean `z` of a site's stratum in that season. `strata` has, for each stratum as
    drawn, its sites of both seasons, those of the first alone, and those of the second alone.
    """

    z: Floats
    centre: Floats
    group: Integers
    strata: list[list[Stratum]]

    @classmethod
    def of(cls, before: pd.DataFrame, after: pd.DataFrame) -> _Pairs:
        match = pair_sites(before, after)
        match[
            (after["use"] == "census").to_numpy() != (before["use"] == "census").array[match]
        ] = -1
        alone = np.setdiff1d(np.arange(len(before)), match)
        row = np.array([np.r_[match, alone], np.r_[np.arange(len(after)), np.full(len(alone), -1)]])

        def spread_out(column: str, absent: float) -> Floats:
            seasons = zip((before, after), row, strict=True)
            return np.array([np.where(r >= 0, s[column].to_numpy()[r], absent) for s, r in seasons])

        if _has_points(before) and _has_points(after):
            sites = pd.concat([after, before.iloc[alone].to_crs(after.crs)], ignore_index=True)
        else:
            tables = [pd.DataFrame(after), pd.DataFrame(before.iloc[alone])]
            sites = pd.concat([t.drop(columns="geometry", errors="ignore") for t in tables])
        drawn = pd.factorize(sites["drawn_stratum"])[0]
        z = spread_out("z", 0.0)
        visit = (row[0] < 0) + 2 * (row[1] < 0)
        with quietly():  # these parts of strata are not the user's own
            parts = drawn_strata(
                sites.assign(drawn_stratum=3 * drawn + visit),
                sites["weight"].to_numpy(),
                z[1] - z[0],
                None,
            )
        strata: dict[int, list[Stratum]] = {}
        for part in parts:
            strata.setdefault(drawn[part.sites[0]], []).append(part)
        group = spread_out("group", -1).astype(np.int64)
        return cls(z, spread_out("centre", 0.0), group, list(strata.values()))

    def change(self, group: int | None) -> dict[str, float]:
        """The change in one group, or in all."""
        inside = self.group >= 0 if group is None else self.group == group
        before, after = np.where(inside.any(axis=1), (self.z * inside).sum(axis=1), np.nan).tolist()
        error, half = self._error(inside, np.array([-1.0, 1.0]))
        ratio = after / before if before > 0 else np.nan
        factor = np.nan
        if ratio > 0:
            factor = float(np.exp(self._error(inside, np.array([-1 / before, 1 / after]))[1]))
        return {
            "before": before,
            "after": after,
            "paired_sites": int(inside.all(axis=0).sum()),
            "estimate": after - before,
            "standard_error": error if np.isfinite(after - before) else np.nan,
            "lower": after - before - half,
            "upper": after - before + half,
            "relative_change": ratio - 1,
            "relative_lower": ratio / factor - 1,
            "relative_upper": ratio * factor - 1,
        }

    def _error(self, inside: Flags, factors: Floats) -> tuple[float, float]:
        """The standard error of a sum of the two seasons' totals, and half its interval."""
        z, centred = factors @ (self.z * inside), factors @ ((self.z - self.centre) * inside)
        variances, degrees = np.zeros((2, len(self.strata)))
        sampled = False
        for number, parts in enumerate(self.strata):
            rows = np.concatenate([part.sites for part in parts])
            sampled |= bool(inside[:, rows].any())
            # A site that is alone in its part is set against the mean of its whole stratum.
            variances[number] = sum(
                part.spread((z if len(part.sites) > 1 else centred)[part.sites], 0, 0).variance
                for part in parts
            )
            with_fish = int((self.z * inside > 0)[:, rows].any(axis=0).sum())
            degrees[number] = min(len(rows) - len(parts), with_fish)
        if not sampled:
            return 0.0, 0.0
        variance = variances.sum()
        # Sites that happen to agree, as where all are zero, do not show that there is no error.
        if shows_no_error(abs(factors) @ self.z.sum(axis=1), np.asarray(variance)):
            return 0.0, np.inf
        error = float(np.sqrt(variance))
        return error, error * float(special.stdtrit(satterthwaite(variances, degrees), 0.975))


def _season(sites: pd.DataFrame, value: str, columns: list[str]) -> pd.DataFrame:
    """What pairing and the variance need of a season's sites, with each one's `z`."""
    sites = tidy_sites(sites, ["weight", value, *columns])
    warn_of_repeats(sites)
    warn_of_counts(sites, value)
    weight, density = weighted_values(sites, value)
    with quietly():  # only to refuse what a total would
        drawn_strata(sites, weight, weight * density, "independent")
    table = pd.DataFrame(sites).filter(_KEPT).reset_index(drop=True)
    strata = pd.DataFrame(sites).reindex(columns=["stratum", "drawn_stratum"]).set_axis(table.index)
    stratum = as_text(strata["stratum"]).fillna(ONLY_STRATUM)
    table = table.assign(
        use=table.get("use", "base"),
        stratum=stratum,
        drawn_stratum=as_text(strata["drawn_stratum"]).fillna(stratum),
        weight=weight,
        z=weight * density,
    )
    random = table["z"].where((weight > 0) & (table["use"] != "census"))
    peers = random.groupby(table["drawn_stratum"])
    table["centre"] = peers.transform("mean").where(peers.transform("count") > 1, 0.0)
    if isinstance(sites, gpd.GeoDataFrame) and sites.active_geometry_name is not None:
        return gpd.GeoDataFrame(table, geometry=sites.geometry.array)
    return table


def _comparable(before: pd.DataFrame, after: pd.DataFrame) -> list[pd.DataFrame]:
    """The usable sites of the strata that both seasons cover."""
    seasons = (before, after)
    miles = pd.concat([s.groupby("stratum")["weight"].sum() for s in seasons], axis=1, keys=[0, 1])
    lacking = ~(miles > 0).all(axis=1)
    renamed = miles.isna().any(axis=1)
    gone, added = miles[renamed].sum()
    if np.isclose(gone, added, rtol=_SAME_MILES) or renamed.all():
        lacking &= ~renamed
    if lacking.all():
        raise InputError("No stratum has a usable site in both seasons. Give two that share one.")
    if lacking.any():
        warn(
            f"Stratum {listing(miles.index[lacking])} lacks a usable site in one of the seasons, "
            "so it is left out of both. Its change is unknown, not zero."
        )
    kept = [s[s["stratum"].isin(miles.index[~lacking]) & (s["weight"] > 0)] for s in seasons]
    # Where chances are unequal, the sum of the weights differs between samples of one frame.
    even = all(
        s.groupby(["stratum", s["use"] == "census"])["weight"].nunique().max() == 1 for s in kept
    )
    first, second = miles[~lacking].sum()
    if abs(second / first - 1) > (_SAME_MILES if even else 0.25):
        warn(
            f"The sites stand for {length(first)} before and {length(second)} after. If the frame "
            "changed, so much of the change is not in the fish: keep only the sites on habitat "
            "that both frames have, as geoframe trend does."
        )
    return [sites.reset_index(drop=True) for sites in kept]


def _numbered(ids: pd.Series) -> pd.MultiIndex:
    """Ids that are told apart where a site was drawn twice."""
    ids = ids.fillna("")
    return pd.MultiIndex.from_arrays([ids, ids.groupby(ids.array).cumcount()])


def _has_points(sites: pd.DataFrame) -> bool:
    is_layer = isinstance(sites, gpd.GeoDataFrame) and sites.active_geometry_name is not None
    return is_layer and sites.crs is not None


def _degrees(sites: gpd.GeoDataFrame) -> Floats:
    points = sites.geometry.representative_point().to_crs(4326)
    return np.column_stack([points.x, points.y])
