"""From random sites, with their statuses and counts, to the table of sites that is expanded."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES, final_weights, for_reserves
from geoframe.display.units import length
from geoframe.errors import DataWarning, InputError, listing, warn
from geoframe.escapement.options import Options
from geoframe.escapement.post_strata import post_strata, scaled_to_miles
from geoframe.escapement.site_counts import Counts
from geoframe.escapement.site_groups import site_classes
from geoframe.escapement.survey import Values, multiplier_cvs
from geoframe.escapement.totals import drawn_strata, weighted_values
from geoframe.stats.contributions import label_groups


@dataclass(frozen=True, eq=False)
class Areas:
    """The frame as areas, with `miles` and `labels`. A site names its `area` by number.

    `to_miles` says that how many sites each stratum holds is partly chance, as after a revision,
    so that their weights are to be scaled to its miles.
    """

    miles: pd.Series
    labels: pd.DataFrame
    to_miles: bool = False


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back warnings that would only repeat those of the main estimate."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        yield


def weigh(
    drawn: pd.DataFrame, areas: Areas, options: Options, counts: Counts | None
) -> tuple[pd.DataFrame, Values]:
    """The evaluated sites with their final weights, and their values."""
    stratum, drawn_area = areas.labels["stratum"], drawn["area"].to_numpy()
    census_miles = (drawn["weight"] * (drawn["use"] == "census")).to_numpy(float)
    sampled_miles = areas.miles - group_sums(drawn_area, census_miles, len(stratum))
    sampled_miles = sampled_miles.mask(sampled_miles < 1e-9 * areas.miles, 0.0)
    part = pd.factorize(stratum)[0]
    if options.post_stratify:
        label = areas.labels[options.post_stratify]
        classes = pd.DataFrame({"stratum": stratum, "label": label, "miles": sampled_miles})
        part = post_strata(classes, drawn_area, drawn["status"].mask(drawn["use"].isin(FIXED_USES)))
    recorded = site_classes(drawn, options)
    labels = areas.labels[[name for name in options.group_columns() if name not in recorded]]
    groups = labels.iloc[drawn_area].reset_index(drop=True).join(recorded.reset_index(drop=True))
    # A missing site of no recorded class still keeps its weight in its groups of the frame.
    if recorded.notna().all(axis=None):
        first = [name for level in options.levels() for name in level][:1]
        groups = groups[list(dict.fromkeys([*recorded.filter(first), *options.group_columns()]))]
    within = [
        pd.Series(part[drawn_area]),
        drawn.filter(["drawn_stratum"]).reset_index(drop=True),
        groups.drop(columns="stratum"),
    ]
    sites = final_weights(drawn, pd.concat(within, axis=1))
    if sites.empty:
        raise InputError(
            "Every site is not_needed. Give the statuses of those that were evaluated."
        )
    if "added" in sites and sites["added"].eq(True).any() and not options.post_stratify:
        warn(
            "Some sites are reserves that were added across former strata, and the draw does not "
            "say which each lies in. If those strata differ in fish, the total may be biased and "
            "its interval too narrow. Give the frame's column of them as post_stratify."
        )
    area, random = sites["area"].to_numpy(), ~sites["use"].isin(FIXED_USES).to_numpy()
    missed = _not_sampled(sites, sampled_miles, stratum)
    if scaled := bool(options.post_stratify or areas.to_miles):
        covered = (sampled_miles - missed).to_numpy()
        weight = scaled_to_miles(sites["weight"].to_numpy() * random, part[area], covered, part)
        sites = sites.assign(weight=sites["weight"].mask(random, weight))
    missed += group_sums(area, sites["miles_not_covered"].to_numpy() * ~random, len(stratum))

    weight, density = weighted_values(sites, "density")
    group = label_groups(areas.labels)[0][area]
    strata = drawn_strata(sites, weight, weight * density, options.variance, group)
    rows = _rows(sites, weight, density, random)
    rows["drawn_weight"] *= pd.Series(for_reserves(drawn), drawn.index)[sites.index].array
    _warn_of_unseen_groups(rows, labels)
    if scaled:
        # Known miles leave only the spread about each part's mean. That mean uses up a degree of
        # freedom, in place of the stratum's one. A part's only site has no spread to show.
        in_part, in_draw = _peers(part[area], random & (weight > 0)), np.ones(len(sites))
        for own in strata:
            in_draw[own.sites] = len(own.sites)
        inflation = in_part / np.maximum(in_part - 1, 1) * np.maximum(in_draw - 1, 1) / in_draw
        rows["offset"] = weight * (in_part > 1)
        rows["inflation"] = np.where(in_part > 1, np.sqrt(inflation), 1.0)
    elif len(options.group_columns()) > 1:
        # Keeping lost weight within a group makes the weights uneven, which is itself no error.
        with quietly():
            rows["offset"] = weight - final_weights(drawn)["weight"].to_numpy()
        doubled = rows["offset"].to_numpy() > weight / 2
        if (heavy := doubled & sites["status"].isin(ZERO_STATUSES)).any():
            warn(
                f"Site {listing(sites['site_id'][heavy])} was not walked and counts as zero, but "
                "stands for many missing sites of its group. If those hold fish, the total is too "
                "low. Compare it with the total without by."
            )
    miles = pd.DataFrame({"miles": areas.miles, "miles_not_covered": np.fmin(missed, areas.miles)})
    cvs = multiplier_cvs(counts, sites.get("counted_as", sites["site_id"]))
    recorded = recorded.loc[sites.index].reset_index(drop=True)
    return sites.drop(columns="area"), Values(rows, miles, labels, part, cvs, strata, (), recorded)


def _not_sampled(sites: pd.DataFrame, sampled_miles: pd.Series, stratum: pd.Series) -> pd.Series:
    """The miles of each area that no usable random site stands for."""
    random = sites[~sites["use"].isin(FIXED_USES)]
    sums = random.groupby(stratum.array.take(random["area"]))[["weight", "miles_not_covered"]].sum()
    held, lost = (stratum.map(sums[column]).astype(float).fillna(0.0) for column in sums.columns)
    missed = sampled_miles * (lost / (held + lost)).fillna(1.0)
    unsampled = missed[held == 0].groupby(stratum).sum().loc[lambda miles: miles > 0]
    only_missing = sites["weight"].groupby(sites["stratum"]).sum().loc[lambda w: w == 0].index
    if len(unsampled := unsampled.drop(only_missing, errors="ignore")):
        warn(
            f"Stratum {listing(unsampled.index)} has no usable random site, so "
            f"{length(unsampled.sum(), ',.1f')} are not covered: their fish are unknown, not "
            "zero, and are not in the total."
        )
    return missed


def _warn_of_unseen_groups(rows: pd.DataFrame, labels: pd.DataFrame) -> None:
    """Name the parts of strata that had sites, and lost them all."""
    own = labels.iloc[rows["area"]].set_axis(rows.index)[rows["random"]]
    held = rows["weight"][rows["random"]]
    in_group, in_stratum = (
        held.groupby([own[name] for name in names]).transform("sum") for names in (own, ["stratum"])
    )
    if len(lost := own[(in_group == 0) & (in_stratum > 0)].drop_duplicates()):
        warn(
            f"By {' and '.join(own)}, every site of {listing(map(' / '.join, lost.to_numpy()))} is "
            "missing. Those miles take the density of others, however unlike them they are."
        )


def _rows(sites: pd.DataFrame, weight: Floats, density: Floats, random: Flags) -> pd.DataFrame:
    """`Values.sites`. Sites on one segment share its miles."""
    usable, segment_miles = weight > 0, sites["segment_miles"].to_numpy(float)
    twins = np.maximum(_peers(pd.factorize(sites["segment_id"])[0], usable), 1)
    miles = np.where(random, np.nan_to_num(segment_miles) * usable / twins, weight)
    walked = np.fmin(sites["density_miles"] / sites["segment_miles"], 1.0)
    rows = sites[["area", "status", "drawn_weight"]].assign(
        site=np.where(usable, np.arange(len(sites)), -1),
        density=density,
        weight=weight,
        miles=miles,
        walked=miles * walked,
        whole=walked == 1,
        random=random,
        fixed=~random,
        offset=0.0,
        inflation=1.0,
    )
    return rows.reset_index(drop=True)


def _peers(group: Integers, usable: Flags) -> Floats:
    """The usable sites in each site's group."""
    return group_sums(group, usable, 0)[group]
