"""From tables of fish to a total for each season and marking site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import pandas as pd

from geoframe.counts.selection import species_of
from geoframe.errors import InputError, listing, warn
from geoframe.io.cells.calendar_days import read_days
from geoframe.io.tables.table import TableSource
from geoframe.recapture.chapman import REPLICATES, NoEstimateError, new_seed
from geoframe.recapture.estimation import estimate_study
from geoframe.recapture.marks import Marks, marks_at_site, marks_on_carcasses
from geoframe.recapture.results import Key, Results, each_study, with_removed
from geoframe.recapture.settings import LIMIT, Settings
from geoframe.recapture.tables import Records, read_records
from geoframe.stats.estimate import Estimate


def mark_recapture(
    tagged: TableSource,
    carcasses: TableSource,
    *,
    species: str | None = None,
    year: int | None = None,
    marking_site: str | None = None,
    above: Mapping[str, Sequence[str]] | None = None,
    second_sample: Mapping[str, str] | None = None,
    pool_sites: bool = False,
    adult_mm: float | None = None,
    size_breaks_mm: Sequence[float] = (),
    meps_to_fork: tuple[float, float] | None = None,
    tagging_breaks: Sequence[date] = (),
    recovery_breaks: Sequence[date] = (),
    pool_areas: Mapping[str, str] | None = None,
    permanent_mark: bool = False,
    limit: float = LIMIT,
    stands: str | None = None,
    reason: str | None = None,
    form: str = "chapman",
    replicates: int = REPLICATES,
    seed: int | None = None,
) -> Estimate:
    """Estimate the escapement from the fish tagged and the carcasses inspected.

    Makes the pooled estimate and every stratified one that the tables allow, tests their
    assumptions, and says which stands.

    Parameters
    ----------
    tagged
        A path or a table with `tag_id`, `batch` or `count`, and any of `date`, `marking_site`,
        `area`, `sex`, `fork_mm`, `age` and `removed` (yes if the fish left or was caught).
    carcasses
        The same with `tag_id`, `batch` or `marked` (yes, no or unknown), and any of `count`,
        `date`, `area`, `sex`, `fork_mm`, `meps_mm`, `age` and `tags` (how many of two were kept).
    species, year, marking_site
        Which to estimate. Each is needed only where the tables hold several.
    above
        For a marking site, the carcasses' areas that lie above it. By default, all.
    second_sample
        For a marking site, one further up whose live fish were inspected for its marks. Choose
        that estimate as ``marking_site="net at weir"``.
    pool_sites
        Whether one run passes all the marking sites, so that their marks give one total.
    adult_mm
        Fish of a shorter fork length are left out.
    size_breaks_mm
        Where size classes part. By default, they are found from the lengths.
    meps_to_fork
        Intercept and slope. By default, those of a regression on the recaptures.
    tagging_breaks, recovery_breaks
        The dates on which a new period starts. By default, every Monday.
    pool_areas
        The group that an area is counted in.
    permanent_mark
        Whether fish also had a mark that cannot be lost, so that tag loss needs no correction.
        That is taken to be so if any recapture had no tag.
    limit
        How far from the pooled estimate a stratified one must be to stand, as 0.05 or 5.
    stands, reason
        A method that is to stand whatever the rule says, and why.
    form, replicates, seed
        As for `chapman`.

    Returns
    -------
    Estimate
        The one that stands; `table` compares them all. `details` has its `method` and the
        `reason`, the selectivity `case`, `notes`, each method's own result under `estimates`, and
        the tables `strata`, `tests`, `test_counts`, `composition`, `samples`, `tag_loss`, `weeks`,
        `areas` and `fish` (every row used or set aside).

    Notes
    -----
    Follows Riggers et al. (2003). Periods and areas are pooled further, with their neighbours,
    until each has seven recaptures and Darroch's fit is sound.

    Examples
    --------
    >>> tagged = pd.DataFrame({"tag_id": range(99)})
    >>> carcasses = pd.DataFrame({"tag_id": [*range(19), *[None] * 60], "area": "upper"})
    >>> mark_recapture(tagged, carcasses, seed=1).estimate
    399.0
    """
    settings = Settings(
        species=species,
        year=year,
        marking_site=marking_site,
        above=above,
        second_sample=second_sample,
        pool_sites=pool_sites,
        adult_mm=adult_mm,
        size_breaks_mm=size_breaks_mm,
        meps_to_fork=meps_to_fork,
        tagging_breaks=tagging_breaks,
        recovery_breaks=recovery_breaks,
        pool_areas=pool_areas,
        permanent_mark=permanent_mark,
        limit=limit,
        stands=stands,
        reason=reason,
        form=form,
        replicates=replicates,
        seed=seed,
    )
    return from_fish(tagged, carcasses, settings).only()


def from_fish(tagged: TableSource, carcasses: TableSource, settings: Settings) -> Results:
    """Estimate every study that the tables hold."""
    if settings.pool_sites and (settings.above or settings.second_sample):
        key = "above" if settings.above else "second_sample"
        raise InputError(f"{key} and pool_sites do not go together. Remove one.")
    records = read_records(tagged, carcasses, settings)
    _check_sites(records, settings)
    settings = replace(
        settings,
        seed=new_seed() if settings.seed is None else settings.seed,
        tagging_breaks=_breaks("tagging_breaks", settings.tagging_breaks, records.tagged),
        recovery_breaks=_breaks("recovery_breaks", settings.recovery_breaks, records.carcasses),
    )

    released: list[pd.DataFrame] = []
    found: list[pd.DataFrame] = []

    def on_carcasses(year: int, site: str) -> Estimate:
        marks = marks_on_carcasses(records, year, site, settings)
        released.append(marks.tagged)
        found.append(marks.carcasses)
        return _estimate(marks, settings)

    def at_site(year: int, site: str, upper: str) -> Estimate:
        marks = marks_at_site(records, year, site, upper, settings)
        released.extend([marks.tagged, marks.carcasses])
        return _estimate(marks, settings)

    marked = set(records.tagged.groupby(["year", "marking_site"]).groups)
    if not marked:
        raise InputError(f"{records.names[0]} has no marked fish, so there is no estimate.")
    studies: dict[Key, Callable[[], Estimate]] = {}
    for year, site in marked:
        studies[int(year), site] = partial(on_carcasses, year, site)
        if (year, upper := (settings.second_sample or {}).get(site)) in marked:
            studies[int(year), f"{site} at {upper}"] = partial(at_site, year, site, str(upper))
    for year in set(records.carcasses["year"]) - set(records.tagged["year"]):
        studies[year, min(site for _, site in marked)] = _no_marks
    results = each_study(studies, settings.marking_site)
    named = pd.concat([species_of(table) for table in records.tables]).dropna()
    species = settings.species or next(iter(named), None)
    return replace(results, notes=records.account([released, found]), species=species)


def _estimate(marks: Marks, settings: Settings) -> Estimate:
    removed = (marks.tagged["left_out"] == "removed").sum()
    return with_removed(estimate_study(marks, settings), removed)


def _no_marks() -> Estimate:
    raise NoEstimateError("There is no estimate: no fish was marked. Check the carcasses' dates.")


def _check_sites(records: Records, settings: Settings) -> None:
    sites = sorted(set(records.tagged["marking_site"]) - {""})
    pairs = dict(settings.second_sample or {})
    for key, named in (
        ("above", settings.above or {}),
        ("second_sample", [*pairs, *pairs.values()]),
    ):
        if strange := [site for site in named if site not in sites]:
            known = f"Use {listing(sites)}." if sites else 'Add a column "marking_site".'
            problem = f"{key}: no fish in {records.names[0]} is of {listing(strange)}. {known}"
            # A plan for several years may name a site that was not used in the year chosen.
            if settings.year is None:
                raise InputError(problem)
            warn(problem)
    if same := [site for site, upper in pairs.items() if site == upper]:
        raise InputError(f"second_sample: {listing(same)} needs another site, further up.")


def _breaks(name: str, given: Sequence[date], fish: pd.DataFrame) -> list[date]:
    breaks, first, last = read_days(name, given), fish["date"].min(), fish["date"].max()
    if len(idle := breaks[(breaks < first) | (breaks > last)]):
        warn(
            f"{name}: {listing(idle.strftime('%Y-%m-%d'))} parts no fish, whose dates run from "
            f"{first:%Y-%m-%d} to {last:%Y-%m-%d}. Check it."
        )
    return list(breaks)
