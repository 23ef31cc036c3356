"""The fish of one study: the marks of one site in one season, and the fish inspected for them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.recapture.lengths import check_length, compare_forks, fork_from_meps
from geoframe.recapture.settings import Settings
from geoframe.recapture.strata import periods
from geoframe.recapture.tables import Records

TRAITS = ("sex", "fork_mm", "age")
NOT_ABOVE = "not above the site"
# An area is taken to be below a site if it would otherwise have had this many of its marks.
_MARKS_MISSED = 5
_ENOUGH_MEASURED = 10
# What a fish shares with those that speak for it, from the least to the most.
_ALIKE = (["week"], ["area"], ["area", "week"], ["sex"], ["sex", "week"], ["sex", "area"])


@dataclass(frozen=True, eq=False)
class Marks:
    """Both samples, a row a fish, and sentences on what was done to them.

    Each has its sheet `row`, `marked` (whether the fish was recaptured, or is a recapture) and
    `left_out` (why it is not counted, or empty). A recapture whose tag was read has a `link` to
    the tagged fish, and the two share their `TRAITS`, so that it is in one class in both tables.
    `has_sex`, `has_fork_mm` and `has_age` say what was recorded at that event itself.
    """

    tagged: pd.DataFrame
    carcasses: pd.DataFrame
    notes: list[str]


def marks_on_carcasses(records: Records, year: int, site: str, settings: Settings) -> Marks:
    """One site's marks, among the carcasses that were found above it."""
    released = records.tagged[records.tagged["year"] == year]
    own = records.marks[records.marks["marking_site"] == site].set_index("row")
    found = records.carcasses[records.carcasses["year"] == year]
    found = found.assign(tag_id=own["tag_id"], batch=own["batch"])
    found = found.assign(marked=found.index.isin(own.index))
    found["tags"] = found["tags"].where(found["marked"])
    if (areas := (settings.above or {}).get(site)) is not None:
        found.loc[~_in_areas(found, areas, records), "left_out"] = NOT_ABOVE
    elif released["marking_site"].nunique() > 1:
        _check_all_above(found[found["left_out"] == ""], site)
    return _matched(released[released["marking_site"] == site], found, records.names, settings)


def marks_at_site(records: Records, year: int, site: str, upper: str, settings: Settings) -> Marks:
    """One site's marks, among the live fish that were handled at a site further up."""
    released = records.tagged[records.tagged["year"] == year]
    below, handled = (released[released["marking_site"] == name] for name in (site, upper))
    by_tag = handled["tag_id"].str.casefold().isin(below["tag_id"].dropna().str.casefold())
    batch = handled["earlier_mark"].where(handled["earlier_mark"].isin(below["batch"].dropna()))
    found = handled.assign(
        tag_id=handled["tag_id"].where(by_tag),
        batch=batch,
        marked=by_tag | batch.notna() | (handled["earlier_mark"] == site),
        meps_mm=np.nan,
        tags=np.nan,
        left_out="",
    )
    # A fish that was kept at the upper site was still at large on its way there.
    reached = below["tag_id"].str.casefold().isin(found["tag_id"].dropna().str.casefold())
    below = below.assign(removed=below["removed"] & ~reached)
    return _matched(below, found, (records.names[0], f"{records.names[0]} at {upper}"), settings)


def _in_areas(found: pd.DataFrame, areas: object, records: Records) -> pd.Series:
    names = np.atleast_1d(np.array(areas, dtype=object)).tolist()
    known = sorted({*records.carcasses["area"].dropna(), *records.carcasses["named_area"].dropna()})
    if strange := [name for name in names if name not in known]:
        warn(f"above: no carcass is in {listing(strange)}. Their areas are {listing(known, 50)}.")
    if len(blank := found.index[found["area"].isna()]):
        raise InputError(
            f"{records.names[1]} has no area in {counted(len(blank), 'row')}, such as row "
            f"{blank[0]}, and above needs one for every carcass. Fill it in."
        )
    return found["area"].isin(names) | found["named_area"].isin(names)


def _check_all_above(found: pd.DataFrame, site: str) -> None:
    """Carcasses from below a site cannot bear its marks, and would raise its total."""
    fish = found["count"].groupby(found["named_area"]).sum()
    marks = (found["count"] * found["marked"]).groupby(found["named_area"]).sum()
    bare = (marks == 0) & (fish * marks.sum() > _MARKS_MISSED * fish[marks > 0].sum())
    if bare.any():
        raise InputError(
            f'No carcass in {listing(fish.index[bare])} has a mark from "{site}", so that may be '
            "below it. List the areas that count for the site in the plan, as above = "
            f'{{ "{site}" = [{listing(fish.index[~bare], 50)}] }}.'
        )


def _matched(
    released: pd.DataFrame, found: pd.DataFrame, names: tuple[str, str], settings: Settings
) -> Marks:
    """Match recaptures to the fish tagged, convert carcass lengths, and set jacks aside."""
    released = released.assign(left_out=np.where(released["removed"], "removed", ""))
    marks, found = (
        fish.loc[fish.index.repeat(fish["count"].astype(int))].reset_index(names="row")
        for fish in (released, found)
    )
    ids = marks["tag_id"].dropna().str.casefold()
    link = found["tag_id"].astype("str").str.casefold().map(pd.Series(ids.index, ids))
    found["link"] = link.astype("Int64")
    marks["marked"] = marks.index.isin(link[found["left_out"] == ""])
    for fish in (marks, found):
        fish[[f"has_{trait}" for trait in TRAITS]] = fish[list(TRAITS)].notna().to_numpy()
    found["has_fork_mm"] |= found["meps_mm"].notna()

    at_tagging = marks.reindex(link).set_axis(found.index)
    found["tagged_row"] = at_tagging["row"].astype("Int64")
    compare_forks(names[1], found["fork_mm"], at_tagging["fork_mm"])
    found["fork_mm"] = at_tagging["fork_mm"].fillna(found["fork_mm"])
    notes = []
    if (found["meps_mm"].notna() & found["fork_mm"].isna()).any():
        line = settings.meps_to_fork
        found["fork_mm"], note = fork_from_meps(found["meps_mm"], found["fork_mm"], line)
        notes.append(note)
    changed = at_tagging["sex"].notna() & found["sex"].notna() & (at_tagging["sex"] != found["sex"])
    if changed.any():
        warn(
            f"{names[1]}: {counted(changed.sum(), 'recapture')} had another sex at tagging. The "
            "sex at tagging is used, but errors in it bias the estimate by sex."
        )
    for trait in TRAITS:
        found[trait] = at_tagging[trait].fillna(found[trait])
        marks[trait] = marks[trait].fillna(found.dropna(subset="link").set_index("link")[trait])

    if settings.adult_mm is not None:
        adult_mm = check_length("adult_mm", settings.adult_mm)
        for name, fish in zip(names, (marks, found), strict=True):
            _set_jacks_aside(name, fish, adult_mm)
    for what, fish in (("Marked", marks), ("Inspected", found)):
        reasons = fish["left_out"][fish["left_out"] != ""].value_counts()
        gone = "".join(f"; {count:,} left out as {why}" for why, count in reasons.items())
        notes += [f"{what}: {len(fish):,} fish{gone}."] if gone else []
    return Marks(marks, found, notes)


def _set_jacks_aside(name: str, fish: pd.DataFrame, adult_mm: float) -> None:
    fish.loc[(fish["fork_mm"] < adult_mm) & (fish["left_out"] != NOT_ABOVE), "left_out"] = "jacks"
    if (unmeasured := fish["fork_mm"].isna() & (fish["left_out"] == "")).any():
        jacks = _likely_jacks(fish, unmeasured)
        fish.loc[jacks, "left_out"] = "jacks"
        but = f", but for {len(jacks):,} left out as jacks, by their share of those measured"
        warn(
            f"{name}: {unmeasured.sum():,} fish with no length counted as adults"
            f"{but if len(jacks) else ''}."
        )
    if len(fish) and (fish["left_out"] == "jacks").all():
        raise InputError(f"{name}: every fish is shorter than adult_mm, {adult_mm:g}. Lower it.")


def _likely_jacks(fish: pd.DataFrame, unmeasured: pd.Series) -> pd.Index:
    """As many unmeasured fish as the measured ones most like them show to be jacks.

    A fish that is known in both tables by its tag must stay in both, so it is not among them.
    """
    linked = fish["link"].notna() if "link" in fish else fish["marked"]
    once = fish[~linked & fish["left_out"].isin(["", "jacks"])]
    once = once.assign(week=periods(once["date"], ()))
    is_jack = (once["left_out"] == "jacks").where(once["fork_mm"].notna()).astype(float)
    share = pd.Series(is_jack.mean(), once.index).fillna(0)
    for columns in (["marked"], *(["marked", *more] for more in _ALIKE)):
        alike = is_jack.groupby([once[column] for column in columns])
        share = alike.transform("mean").where(alike.transform("count") >= _ENOUGH_MEASURED, share)
    order = once[unmeasured[once.index]].sort_values(["marked", "sex", "age", "area", "date"]).index
    return order[np.diff(np.floor(share[order].cumsum() + 0.5), prepend=0) > 0]
