"""A season's estimate laid over the whole river: counted where walked, and predicted elsewhere."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.design.sample import Sample
from geoframe.errors import warn
from geoframe.escapement.expansion import Expansion
from geoframe.escapement.options import Options
from geoframe.escapement.prediction.density import share_out
from geoframe.escapement.prediction.evidence import reach_evidence
from geoframe.escapement.prediction.pattern import Pattern, find_pattern
from geoframe.escapement.prediction.small_groups import pools, predicted_totals
from geoframe.escapement.prediction.tables import (
    earlier_seasons,
    on_own_lines,
    seen_places,
    with_places,
)
from geoframe.escapement.reaches import fish_left
from geoframe.escapement.results import SeasonResults
from geoframe.escapement.site_groups import frame_levels
from geoframe.escapement.survey import Survey, frame_column
from geoframe.frame.frame import river_of
from geoframe.frame.names import streams_of
from geoframe.frame.segments import segment_table
from geoframe.io.cells.text import make_room
from geoframe.river.river import River
from geoframe.river.segments import Segments
from geoframe.river.stretches import LEAST_METRES, NOBODY, Stretches, claim

PREDICTED = ["predicted", "predicted_lower", "predicted_upper"]

_MOST_SITES = 3000  # in one model, whose time goes as their cube
_MOST_WITH_EARLIER = 1500
_FLAT = "Unwalked stream has the average of its stratum, or of its group"


@dataclass(frozen=True, eq=False)
class Prediction:
    """The season's `segments` and `reaches`, with the `PREDICTED` columns, and what goes with them.

    `lines` has every stretch of the river once. `totals` has those of groups with few sites.
    `note` says how well the prediction did, or why there is none.
    """

    segments: gpd.GeoDataFrame | None
    reaches: gpd.GeoDataFrame | None
    note: str = ""
    lines: gpd.GeoDataFrame | None = None
    evidence: gpd.GeoDataFrame | None = None
    totals: pd.DataFrame | None = None


def predict_river(
    sample: Sample,
    survey: Survey,
    expansion: Expansion,
    spread: Prediction,
    earlier: Mapping[int, SeasonResults],
    options: Options,
) -> Prediction:
    """Add a prediction to the `spread` of a draw's estimate. `earlier` has seasons by year."""
    segments, reaches = spread.segments, spread.reaches
    assert survey.segments is not None
    assert segments is not None
    assert reaches is not None
    river, values = river_of(sample.frame), survey.values[survey.quantity]
    grid = river.segments(sample.design.segment_miles, sample.design.cutting)
    years = sorted(earlier, key=lambda year: abs(year - (survey.year or year)))
    seasons = [on_own_lines(river, grid, survey.sites, segments)]
    seasons += earlier_seasons(
        river, grid, {year: earlier[year].sites for year in years}, "density"
    )
    sizes = np.cumsum([sites["segment"][sites["density"].notna()].nunique() for sites in seasons])
    # A lone season's sites fill its segments, unless they came from another frame.
    recut = segments if earlier or sample.design.history else None
    places = [seen_places(survey.sites, recut, survey.sightings)]
    places += [seen_places(s.sites, s.segments, s.sightings) for s in (earlier[y] for y in years)]
    by_year = {
        year: with_places(river, grid, sites, own)
        for year, sites, own in zip([survey.year, *years], seasons, places, strict=True)
    }
    if not options.predict or sizes[0] > _MOST_SITES:
        why = "predict is off"
        if options.predict:
            why = f"a prediction takes up to {_MOST_SITES:,} walked segments, not {sizes[0]:,}"
            warn(f"The map shows averages, since {why}. The estimate is not affected.")
        evidence = reach_evidence(river, grid, reaches, by_year)
        return replace(spread, note=f"{_FLAT}: {why}.", evidence=evidence)

    used = max(1, int((sizes <= _MOST_WITH_EARLIER).sum()))
    columns = [str(frame_column(sample.frame.reaches, name).name) for name in options.covariates]
    pattern = find_pattern(sample.frame, grid, seasons[:used], columns)
    own = segments[(survey.segments["use"] != "shown") & survey.segments["density"].notna()]
    pieces, parent = _unwalked(river, grid, own)
    area, pattern = river.row[pieces.reach], pattern.at(parent)
    helps, left = pattern.error_ratio < 1, fish_left(values, expansion)
    pool, wider = (
        pools(values, frame_levels(values, options), none_alone=wide) for wide in (False, True)
    )
    covered = ~np.isnan(left)
    fish = group_sums(pool, np.nan_to_num(left), 0)
    if (fish[group_sums(pool[area], covered[area], len(fish)) == 0] > 1e-6 * fish.sum()).any():
        note = f"{_FLAT}: the lines of the walked segments leave no room for the rest of the total."
        return replace(spread, note=note, evidence=reach_evidence(river, grid, reaches, by_year))
    shape = (
        pattern
        if helps
        else replace(
            pattern, density=np.full(len(area), pattern.density.mean() if len(area) else 0)
        )
    )
    shared = np.array(share_out(shape, pieces.miles * covered[area], pool[area], fish))
    shared[:, ~covered[area]] = np.nan

    rest = segment_table(river, pieces, np.arange(len(area))).assign(
        **dict(zip(PREDICTED, shared, strict=True)),
        basis=np.where(covered[area], "predicted" if helps else "stratum_average", "not_covered"),
    )
    own = own.assign(**dict.fromkeys(PREDICTED, own["density"]))
    lines = pd.concat([own[rest.columns], rest]).drop(columns=["line_from", "line_to"])
    lines = lines.sort_values(["reach_id", "from_mile"], ignore_index=True)
    lines["stream"] = streams_of(lines, reaches)

    sites = values.sites["area"].to_numpy()
    counted = group_sums(sites, expansion.parts.z[: len(sites)], len(reaches))
    on_reach = [counted + group_sums(area, each * pieces.miles, len(reaches)) for each in shared]
    per_mile = {n: each / reaches["miles"] for n, each in zip(PREDICTED, on_reach, strict=True)}
    reaches = make_room(reaches, PREDICTED).assign(**per_mile)
    # A lone small group has the design's total on the map, which its predicted one must not copy.
    fish = group_sums(wider, np.nan_to_num(left), 0)
    modelled = share_out(shape, pieces.miles * covered[area], wider[area], fish)[0]
    # Where the design has no estimate, only the model's own level can give a total.
    anywhere = np.where(covered[area], modelled, shape.density) * pieces.miles
    totals = predicted_totals(values, options, counted + group_sums(area, anywhere, len(reaches)))
    return Prediction(
        segments.assign(**_on_segments(segments, own, lines, reaches)),
        reaches,
        _note(pattern, years[: used - 1], options.covariates),
        lines,
        reach_evidence(river, grid, reaches, by_year, ranked=helps),
        totals,
    )


def _unwalked(river: River, grid: Segments, own: pd.DataFrame) -> tuple[Segments, Integers]:
    """What the `own` lines leave of the segments, and the segment that each piece is of.

    A site that was carried over from another frame need not fill a segment of this one.
    """
    reach = river.reach_index(own["reach_id"])
    shares = np.sort(own[["line_from", "line_to"]].to_numpy(float), axis=1)
    start, end = (river.lines.position_at(reach, share) for share in shares.T)
    low, high = np.minimum(grid.lower, grid.upper), np.maximum(grid.lower, grid.upper)
    ground = Stretches(low, high, np.arange(len(low)))
    left = claim(ground, Stretches(start, end, np.full(len(reach), NOBODY)))
    left = left.select(left.owner != NOBODY)
    share = left.metres / ground.metres[left.owner]
    kept = (left.metres > LEAST_METRES) | (share > 0.5)
    left, share = left.select(kept), share[kept]
    parent = left.owner
    turned = grid.lower[parent] > grid.upper[parent]
    lower, upper = np.where(turned, left.end, left.start), np.where(turned, left.start, left.end)
    below: Floats = abs(lower - grid.lower[parent]) / ground.metres[parent]
    pieces = replace(
        grid,
        reach=grid.reach[parent],
        number=grid.number[parent],
        from_mile=grid.from_mile[parent] + below * grid.miles[parent],
        miles=share * grid.miles[parent],
        lower=lower,
        upper=upper,
    )
    return pieces, parent


def _on_segments(
    segments: pd.DataFrame, own: pd.DataFrame, lines: pd.DataFrame, reaches: pd.DataFrame
) -> pd.DataFrame:
    """The `PREDICTED` columns of the sites' segments. An index reach has those of its reach."""

    def found_in(table: pd.DataFrame, key: str) -> pd.DataFrame:
        found = table.drop_duplicates(key).set_index(key)[PREDICTED].reindex(segments[key])
        return found.set_axis(segments.index)

    rest = found_in(lines, "segment_id").fillna(found_in(reaches, "reach_id"))
    return own[PREDICTED].reindex(segments.index).fillna(rest)


def _note(pattern: Pattern, years: Sequence[int], covariates: Sequence[str]) -> str:
    if np.isnan(pattern.error_ratio):
        return f"{_FLAT}: the sites are too few, or too much alike, to test a prediction on."
    tested = (
        "When each site is left out and predicted from the others, the squared error is "
        f"{pattern.error_ratio:.0%} of that of the stratum's average."
    ).replace("%", " %")
    if pattern.error_ratio >= 1:
        return f"{_FLAT}, since a prediction did no better. {tested}"
    basis = ["the sites along the stream", "its size", *covariates]
    basis += [f"the sites of {', '.join(map(str, sorted(years)))}"] if years else []
    return (
        f"Unwalked stream is predicted from {', '.join(basis[:-1])} and {basis[-1]}. {tested} The "
        "prediction shapes the map, and does not change the estimate. It is an average for such a "
        "place: any one stretch may hold none, or several times as many."
    )
