"""Carry a sample over to a revised frame."""

from collections.abc import Iterable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers, group_sums
from geoframe.design.assembly import assemble_rows, positions_of
from geoframe.design.fixed import RANDOM_USES, ReachIds, check_fixed, reaches_named
from geoframe.design.intensity import reach_intensity
from geoframe.design.rates import design_intensity, reach_rates
from geoframe.design.reuse.overlap import SAME_STREAM_METRES, Overlap, overlap_of
from geoframe.design.sample import Design, Sample, drawn_strata
from geoframe.design.seeds import settle_seed, stream
from geoframe.design.selection.alternates import keep_ranks
from geoframe.design.selection.circle import Remainder
from geoframe.design.selection.panels import rolled, yearly_share
from geoframe.design.selection.stratum import circles_of, stratum_sizes
from geoframe.design.site_ids import last_numbers, site_ids
from geoframe.errors import InputError, counted, listing, warn
from geoframe.frame.frame import Frame, river_of
from geoframe.io.limits import check_limit
from geoframe.river.snapping import snap

_CARRIED = ["site_id", "method", "use", "panel", "weight"]
_REDRAWN_METRES = 200.0


def carry_over(
    sample: Sample,
    revised_frame: Frame,
    *,
    census: Iterable[str] | None = None,
    index: Iterable[str] | None = None,
    snap_metres: float = SAME_STREAM_METRES,
    seed: int | None = None,
) -> Sample:
    """Keep the sites that are still on habitat, and draw added habitat at the same rate.

    A site that stays keeps its id, panel and place in the order, and takes the segment and stratum
    that now hold it. Its weight stays the inverse of the rate that it was drawn at, whatever its
    stratum or intensity has become, and changes only with the habitat miles of its stretch.
    Totals are then unbiased for the revised frame, though the weights add up to its miles only on
    average. A retired site never comes back, and its id is never used again.

    Parameters
    ----------
    census, index
        The ids of the fixed reaches in the revised frame. By default they follow their lines.
    snap_metres
        Old and new lines that run together within this distance are the same stream.
    seed
        For the sites on added habitat. Without one, a seed is chosen, and noted in
        ``design.history``.

    Returns
    -------
    Sample
        The live sites. Its `changes` say which stayed, which retired and why, and which are new.

    Examples
    --------
    >>> import shapely, geoframe as gf
    >>> def river(south, north):
    ...     line = shapely.LineString([(5e5, south), (5e5, north)])
    ...     return gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=26910))
    >>> sample = gf.draw(river(5_000_000, 5_020_000), 10, seed=1)
    >>> carried = carry_over(sample, river(5_002_000, 5_024_000), seed=2)
    >>> carried.changes["change"].value_counts().to_dict()
    {'stayed': 9, 'new': 2, 'retired': 1}
    """
    if not isinstance(sample, Sample):
        raise InputError(f"Found a {type(sample).__name__}, not a sample. Use read_sample.")
    seed, frame = settle_seed(seed), revised_frame
    river, overlap = river_of(frame), overlap_of(sample.frame, frame, snap_metres)
    heirs = _heirs(sample, frame, overlap)
    census, index = check_fixed(
        river,
        heirs["reach_id"][heirs["use"] == "census"] if census is None else census,
        heirs["reach_id"][heirs["use"] == "index"] if index is None else index,
    )
    design = _revised_design(sample, frame, overlap, census, index)
    sampled = reach_rates(frame, design)[overlap.reach] > 0
    covered = sampled & (reach_rates(sample.frame, sample.design)[overlap.old_reach] > 0)

    old = sample.sites[sample.sites["use"].isin(RANDOM_USES)]
    stretch, position = overlap.follow(positions_of(sample, old))
    stays = np.append(sampled, False)[stretch]
    kept = pd.DataFrame(old[_CARRIED]).assign(
        position=position,
        weight=old["weight"] * np.append(overlap.gain, 0.0)[stretch],
        turn=_turns(old, sample.design, 0.5),
        drawn_stratum=drawn_strata(old),
    )
    remainder = Remainder(overlap.low, overlap.high, covered + 0.0, river.lines.end[-1])
    added = _draw_added(frame, design, remainder, seed)
    note = f"The sites were carried over to a revised frame, with seed {seed}."
    carried = assemble_rows(
        frame,
        replace(design, history=(*design.history, note)),
        pd.concat([kept[stays], *added]),
        old.set_index("site_id").geometry,
    )
    _keep_fixed_ids(carried.sites, heirs, sample.sites["site_id"])
    if carried.alternates is not None and sample.alternates is not None:
        carried.alternates = keep_ranks(carried.alternates, sample.alternates)
    for mark in old.columns.intersection(["adopted", "added"]):
        carried.sites.insert(10, mark, carried.sites["site_id"].isin(old["site_id"][old[mark]]))
    carried.changes = _changes(sample, carried, old["site_id"][stretch >= 0])
    _warn_of_losses(carried, old[stretch < 0], len(old), snap_metres)
    return carried


def _heirs(sample: Sample, frame: Frame, overlap: Overlap) -> pd.DataFrame:
    """The new reaches that continue each fixed reach: those that are mostly on it, or hold it."""
    old, river = river_of(sample.frame), river_of(frame)
    fixed = sample.sites[~sample.sites["use"].isin(RANDOM_USES)]
    if fixed.empty:
        return pd.DataFrame(fixed[["site_id", "use", "reach_id"]])
    site = pd.Index(old.reach_index(fixed["reach_id"])).get_indexer(overlap.old_reach)
    pairs = pd.DataFrame({"site": site, "reach": overlap.reach, "miles": overlap.miles})[site >= 0]
    shared = pairs.groupby(["reach", "site"], as_index=False)["miles"].sum()
    shared = shared.sort_values("miles", ascending=False, kind="stable").drop_duplicates("reach")
    before = fixed.iloc[shared["site"]]
    reach_id = river.reach_id.take(shared["reach"].to_numpy())
    mostly = (shared["miles"] > river.miles[shared["reach"]] / 2).to_numpy()
    heirs = pd.DataFrame(before[["site_id", "use"]]).assign(reach_id=reach_id)
    return heirs[mostly | (before["reach_id"].to_numpy() == reach_id.to_numpy())]


def _keep_fixed_ids(sites: pd.DataFrame, heirs: pd.DataFrame, earlier: pd.Series) -> None:
    """A fixed reach keeps its site's id when reaches are renumbered, and takes no other's."""
    firsts = heirs.drop_duplicates("site_id")
    own = {(use, reach): site for site, use, reach in firsts.itertuples(index=False)}
    taken = set(earlier)
    for row in sites.index[~sites["use"].isin(RANDOM_USES)]:
        site_id = own.get((sites.at[row, "use"], sites.at[row, "reach_id"]))
        if site_id is None:
            site_id = sites.at[row, "site_id"]
            while site_id in taken:
                site_id += "+"
        sites.at[row, "site_id"] = site_id


def _revised_design(
    sample: Sample, frame: Frame, overlap: Overlap, census: ReachIds, index: ReachIds
) -> Design:
    """The design on the new frame. A new stratum gets the mean rate of the sampled ones."""
    before, old, river = sample.design, river_of(sample.frame), river_of(frame)
    # Intensities are only relative, so the rates follow if the whole column has been rescaled.
    then, now = (
        reach_intensity(f, r, before.intensity, before.intensity_classes)[reach] @ overlap.miles
        for f, r, reach in ((sample.frame, old, overlap.old_reach), (frame, river, overlap.reach))
    )
    scale = float(then / now) if now else 1.0
    rates = np.array([before.rate.get(name, 0.0) for name in old.strata])
    sizes = stratum_sizes(old, design_intensity(sample.frame, before)) * (rates > 0)
    mean = float(rates @ sizes / sizes.sum()) if sizes.any() else max(before.rate.values())
    drawable = np.ones(len(river.miles))
    drawable[reaches_named(river, census)] = 0
    has_room = group_sums(river.stratum, drawable, len(river.strata)) > 0
    new = [name for s, name in enumerate(river.strata) if has_room[s] and name not in before.rate]
    if new:
        warn(
            f"Stratum {listing(new)} had no rate of its own, so any added habitat is drawn at the "
            "mean rate of the sampled strata."
        )
    rate = {name: scale * r for name, r in {**before.rate, **dict.fromkeys(new, mean)}.items()}
    used = last_numbers(sample.sites["site_id"].tolist(), before.last_number)
    return replace(before, rate=rate, census=census, index=index, last_number=used)


def _reserve_share(design: Design, stratum: str) -> float:
    if design.n.get(stratum):
        return design.oversample[stratum] / design.n[stratum]
    return sum(design.oversample.values()) / sum(design.n.values())


def _turns(sites: pd.DataFrame, design: Design, start: float) -> Floats:
    """When each site comes into use, on a scale that all strata and added habitat share.

    Reserves from two lists, merged by this, are called up from each in proportion to its habitat.
    """
    sites = pd.DataFrame(sites).reset_index(drop=True)
    step = yearly_share(sites["panel"], design.panels)[sites["order"].sort_values().index]
    lists = step.groupby([sites["stratum"], sites["use"]])
    depth = sites["stratum"].map(
        {s: _reserve_share(design, s) or 1.0 for s in set(sites["stratum"])}
    )
    turn = (lists.cumsum() - start * step) / lists.transform("sum")
    return np.asarray(turn.sort_index() * depth.where(sites["use"] == "over", 1.0), dtype=float)


def _draw_added(
    frame: Frame, design: Design, remainder: Remainder, seed: int
) -> list[pd.DataFrame]:
    """The sites on habitat that no old site could have fallen on, stratum by stratum."""
    river, intensity = river_of(frame), design_intensity(frame, design)
    circles = circles_of(river, design.method, design.segment_miles, design.cutting)
    tables = []
    for s, name in enumerate(river.strata):
        rate = design.rate.get(name, 0.0)
        if not rate or not (due := rate * remainder.size(circles[s], intensity)):
            continue
        check_limit("sites", due, f'The habitat added to "{name}"', "Check its miles.")
        rng = stream(seed, name, "revision", str(len(design.history)))
        # A fractional site is rounded at random, so that the rate is exact on average.
        base, reserves = (due * np.array([1, _reserve_share(design, name)]) + rng.random(2)) // 1
        if not base + reserves:
            continue
        cycles = rolled(design.panels, rng)
        placed = remainder.place(
            circles[s], intensity, int(base or 1), int(reserves), cycles, rng, design.nest_panels
        )
        position, is_base, cycle, panel = placed.only(~placed.is_base | (base > 0))
        number: Integers = np.arange(1, len(position) + 1)
        reach = river.lines.reach[river.lines.part_at(position)]
        table = pd.DataFrame(
            {
                "site_id": site_ids(
                    river.strata, np.full_like(number, s), number, design.last_number
                ),
                "stratum": name,
                "method": design.method,
                "order": number,
                "use": np.where(is_base, "base", "over"),
                "panel": pd.array(panel, dtype="str"),
                "weight": 1 / (rate * intensity[reach] * cycle),
                "position": position,
            }
        )
        tables.append(table.assign(turn=_turns(table, design, rng.random())))
    return tables


def _changes(before: Sample, after: Sample, on_habitat: pd.Series) -> gpd.GeoDataFrame:
    columns = ["site_id", "stratum", "use", "panel", "segment_id", "geometry"]
    old, live = before.sites[columns].to_crs(after.sites.crs), after.sites[columns]
    table = pd.concat([live, old[~old["site_id"].isin(live["site_id"])]], ignore_index=True)
    retired = table.index >= len(live)
    was = table["site_id"].map(old.set_index("site_id")["segment_id"]).astype("str")
    reason = np.select(
        [~table["use"].isin(RANDOM_USES), table["site_id"].isin(on_habitat)],
        ["no longer a fixed reach", "now in a census reach or an unsampled stratum"],
        "no longer on habitat",
    )
    return table.assign(
        segment_id=table["segment_id"].mask(retired),
        old_segment_id=was,
        change=np.select([retired, was.isna()], ["retired", "new"], "stayed"),
        reason=pd.Series(reason, dtype="str").where(retired),
    )[["site_id", "change", "reason", *columns[1:-1], "old_segment_id", "geometry"]]


def _warn_of_losses(carried: Sample, lost: gpd.GeoDataFrame, total: int, metres: float) -> None:
    river, sites = river_of(carried.frame), carried.sites
    if len(lost) > total / 4:
        near = int((snap(river.lines, lost.geometry)[1] < _REDRAWN_METRES).sum())
        warn(
            f"{len(lost):,} of {counted(total, 'site')} retired, {near:,} of them within "
            f"{_REDRAWN_METRES:g} m of the revised frame. Check that it is the right layer. If its "
            f"lines were only redrawn, raise snap_metres from {metres:g}."
        )
    base = sites[sites["use"] == "base"]
    count = yearly_share(base["panel"], carried.design.panels).groupby(base["stratum"]).sum()
    thin = [s for s in river.strata if carried.design.rate.get(s) and count.get(s, 0) < 1.999]
    if thin:
        warn(
            f"Stratum {listing(thin)} now has under two base sites a year, too few for a variance. "
            "Merge it with another, or draw a new sample."
        )
