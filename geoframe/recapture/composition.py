"""The escapement by sex and age, with regard to each class's chances of being sampled."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoframe.arrays import Flags, Floats
from geoframe.errors import warn
from geoframe.io.cells.text import as_text
from geoframe.recapture.mixing import SIGNIFICANCE
from geoframe.recapture.rates import EVENTS, FACTORS, Class, Handled, errors, sampled_unevenly
from geoframe.recapture.standing import CLASSES
from geoframe.recapture.strata import recorded
from geoframe.stats.estimate import Estimate
from geoframe.stats.partition import partition, parts_of

ALL = "all"
_SPLITS = (["sex"], ["age"], ["sex", "age"])
_BOTH = "both"
_SAMPLES = {
    "tagged": "the tagged fish",
    "carcasses": "the carcasses",
    _BOTH: "the tagged fish and the carcasses together",
}
# Two samples that agree are seldom both selective, so the recaptures must say so more clearly.
_AGAINST_BOTH_SAMPLES = 0.01
# With fewer recaptures, the tests often miss a selective event, or blame the wrong one.
_ENOUGH_TO_TELL = 50
# The share of the run that may be in classes where no fish's sex, or age, is known.
_MOST_UNSAMPLED = 0.1


@dataclass
class _Basis:
    """The classes that are estimated apart, and the sample that splits each.

    `fairer` is the event to go by where a factor was selected but could not be given classes.
    """

    classes: list[Class]
    factors: list[str] = field(default_factory=list)
    fairer: str | None = None

    def within(self, fish: Handled, factor: str) -> _Basis:
        """Split the classes by one more factor, where their recaptures allow."""
        if factor in self.factors:
            return self
        parts = [part for group in self.classes for part in fish.split(group, factor)]
        return _Basis(parts, [*self.factors, factor]) if len(parts) > len(self.classes) else self


def composition(
    tagged: pd.DataFrame, carcasses: pd.DataFrame, total: Estimate
) -> tuple[pd.DataFrame, list[str]]:
    """Split the total that stands by sex, by age and by both, and say what that rests on."""
    if not any(fish[["sex", "age"]].notna().any(axis=None) for fish in (tagged, carcasses)):
        return pd.DataFrame(), []
    fish = Handled(tagged, carcasses, total)
    stratified_by = CLASSES.get(total.details["method"].removesuffix("_joined"), [])
    basis = _basis(fish, stratified_by)
    finest = basis.within(fish, "sex").within(fish, "size").classes
    # The estimate that stands errs with the recaptures, as the classes' own estimates do.
    like_total = sum(group.size for group in basis.classes) if stratified_by else fish.whole().size
    total_errors = errors(np.asarray(like_total / np.asarray(like_total)[0]))

    splits = []
    sources: dict[str, list[str]] = {}
    for columns in _SPLITS:
        events = [event for event in EVENTS if _sample(fish, event, columns).any()]
        if not events:
            continue
        first = [e for e in (fish.weighted, basis.fairer) if e in events]
        source = (first or events)[0] if first or len(events) == 1 else _BOTH
        groups = _groups(fish, columns)
        share, count = _shares(fish, basis.classes, source, columns, groups)
        if np.isnan(share).any():
            warn(
                f"There is no split by {' and '.join(columns)}: it is unknown for every fish of a "
                f"{' and '.join(basis.factors)} class that was sampled at a rate of its own."
            )
            continue
        _warn_of_one_sample(fish, basis, columns, events)
        doubt = _beyond_chance(_shares(fish, finest, source, columns, groups)[0] - share)
        if len(events) == 2 and not basis.factors and fish.recaptured.sum() < _ENOUGH_TO_TELL:
            alone = [_shares(fish, basis.classes, event, columns, groups)[0] for event in EVENTS]
            doubt = np.fmax.reduce([doubt, *(_to_reach(other, share) for other in alone)])
        parts = _parts(total, share, count, doubt, total_errors * (len(basis.classes) > 1))
        splits.append(_named(groups).assign(count=count).join(parts))
        sources.setdefault(source, []).append(" and ".join(columns))
    return _with_sexes_in_ages(splits), _notes(fish, basis, sources)


def _warn_of_one_sample(
    fish: Handled, basis: _Basis, columns: list[str], events: list[str]
) -> None:
    """What only one event recorded cannot be checked against the other."""
    if basis.fairer and basis.fairer not in events:
        warn(
            f"The split by {' and '.join(columns)} may be biased: it is known only for "
            f"{_SAMPLES[events[0]]}, which were no fair sample."
        )
    if events != ["carcasses"]:
        return
    if columns == ["sex"]:
        warn(
            "Sexes are known only for the carcasses, so nothing shows whether one sex is found "
            "more often, as females usually are. Their shares may be biased."
        )
    corrected = fish.weighted_by.get("carcasses") == "area" or "size" in basis.factors
    areas = fish.places["carcasses", "area"]
    if columns == ["age"] and not corrected and fish.contrast(areas, "carcasses"):
        warn(
            "Ages are known only for the carcasses, which differ by area in age or sex. Unless "
            "carcasses are found as readily in each area, the ages may be biased."
        )


def samples(tagged: pd.DataFrame, carcasses: pd.DataFrame, total: Estimate) -> pd.DataFrame:
    """The total as each event's sample alone would split it, with no correction."""
    tables = []
    for event, fish in zip(EVENTS, (tagged, carcasses), strict=True):
        splits = []
        for columns in _SPLITS:
            counts = fish.loc[recorded(fish, columns), columns].groupby(columns).size()
            if counts.sum() > 1:
                parts = partition(total, counts.reset_index(drop=True)).drop(columns="group")
                splits.append(_named(counts.index.to_frame(index=False)).join(parts))
        if splits:
            table = _with_sexes_in_ages(splits)
            table.insert(0, "sample", event)
            tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _basis(fish: Handled, stratified_by: list[str]) -> _Basis:
    """Give classes to each factor that was selected, within those that have been made so far."""
    basis = _Basis([fish.whole()])
    too_thin: dict[str, tuple[float, float]] = {}

    def selected(factor: str) -> tuple[float, float] | None:
        differ, marking, recovery = fish.selectivity(basis.classes, factor)
        level = SIGNIFICANCE if np.isnan(differ) else _AGAINST_BOTH_SAMPLES
        found = differ < SIGNIFICANCE or marking < level or recovery < level
        return (marking, recovery) if found or factor in stratified_by else None

    # Sex comes round again, since selection by size can hide it.
    for factor in ("sex", "size", "sex", "age"):
        if factor in basis.factors or factor in too_thin or not (p_values := selected(factor)):
            continue
        if factor == "age" and _scale_keys(fish, _BOTH).any():
            # Scales that were read more often for one sex or size pass for selection by age.
            basis = basis.within(fish, "sex").within(fish, "size")
            if not (p_values := selected(factor)):
                continue
        basis = basis.within(fish, factor)
        if factor not in basis.factors:
            too_thin[factor] = p_values
    if too_thin and not fish.weighted:
        marking, recovery = np.nan_to_num(list(too_thin.values()), nan=1).min(axis=0)
        basis.fairer = "tagged" if marking > recovery else "carcasses"
        if (marking < SIGNIFICANCE) == (recovery < SIGNIFICANCE):
            warn(
                f"Fish were selected by {' and '.join(too_thin)}, and the recaptures are too few "
                f"to correct for it. Sexes and ages go by {_SAMPLES[basis.fairer]}, and may be "
                "biased."
            )
    return basis


def _sample(fish: Handled, source: str, columns: list[str]) -> Flags:
    """The fish of an event, or of both, for which these columns are known."""
    if source == _BOTH:
        known = [fish.classes[column].codes >= 0 for column in columns]
        return np.asarray(np.all([fish.tagged | fish.unmarked, *known], axis=0))
    handled = fish.tagged if source == "tagged" else fish.recaptured | fish.unmarked
    return np.asarray(np.all([handled, *(fish.recorded[source, c] for c in columns)], axis=0))


def _groups(fish: Handled, columns: list[str]) -> pd.DataFrame:
    """Each combination of the columns that some fish has."""
    values = pd.DataFrame({column: fish.classes[column] for column in columns})
    return values.dropna().drop_duplicates().sort_values(columns, ignore_index=True)


def _shares(
    fish: Handled, classes: list[Class], source: str, columns: list[str], groups: pd.DataFrame
) -> tuple[Floats, np.ndarray]:
    """Each group's share of the run, with its errors, and the fish of it that were used."""
    pool, sample = _sample(fish, source, []), _sample(fish, source, columns)
    codes = [fish.classes[c].codes == groups[c].cat.codes.to_numpy()[:, None] for c in columns]
    in_group = np.all(codes, axis=0) & sample
    keys = _scale_keys(fish, source) if "age" in columns else np.zeros(len(pool), int)
    for event in EVENTS if source == _BOTH else [source]:
        own = pool & (fish.tagged == (event == "tagged")) if source == _BOTH else pool
        place = fish.cells(event, own, sample)
        keys = keys * (place.max() + 1) + place
    parts, sizes, count = [], [], np.zeros(len(groups), int)
    for group in classes:
        cells = [group.members & (keys == key) for key in np.unique(keys[group.members & sample])]
        if cells:
            each = group.weight
            held = np.array([fish.tally((cell & pool) * each, source, fair=True) for cell in cells])
            within = [fish.tally((in_group & cell) * each, source, fair=True) for cell in cells]
            share = sum(n * part / part.sum(axis=0) for n, part in zip(held, within, strict=True))
            parts.append(group.size * share / held.sum(axis=0))
            sizes.append(group.size)
            count += (in_group & group.members).sum(axis=1)
    if sum(size[0] for size in sizes) < (1 - _MOST_UNSAMPLED) * sum(g.size[0] for g in classes):
        return np.full((len(groups), 1), np.nan), count
    return np.sum(parts, axis=0) / np.sum(sizes, axis=0), count


def _scale_keys(fish: Handled, source: str) -> np.ndarray:
    """Number the fish by sex and size, if their scales were not read at one rate. Otherwise 0."""
    sex, size = (fish.classes[factor].codes.astype(int) + 1 for factor in FACTORS[:2])
    keys = 3 * size + sex
    uneven = sampled_unevenly(keys, _sample(fish, source, []), _sample(fish, source, ["age"]))
    return np.asarray(keys * uneven)


def _beyond_chance(gap: Floats) -> Floats:
    """The square of the gap between two ways to a share, where it is over its standard error."""
    square = gap[:, 0] ** 2
    return np.where(square > (errors(gap) ** 2).sum(axis=1), square, 0)


def _to_reach(other: Floats, share: Floats) -> Floats:
    """What the variance of each `share` lacks for its 95 % limits to take in those of `other`."""
    error = abs(other[:, 0] - share[:, 0]) / 1.96 + np.linalg.norm(errors(other), axis=1)
    return np.asarray(error**2 - (errors(share) ** 2).sum(axis=1))


def _parts(
    total: Estimate, shares: Floats, count: np.ndarray, doubt: Floats, total_errors: Floats
) -> pd.DataFrame:
    """The columns of `partition`. `doubt` is added to each share's variance."""
    share, fish = shares[:, 0].clip(0, 1), float(count.sum())
    variance = (errors(shares) ** 2).sum(axis=1) + doubt
    telling = (variance > 1e-12) & (share * (1 - share) > 1e-9)
    effective = np.divide(share * (1 - share), variance, np.full(len(share), fish), where=telling)
    share_se = np.sqrt(variance * telling * fish / (fish - 1 or np.nan))
    both = np.where(telling, np.sqrt(variance) * total.cv, 0)
    correlation = np.divide(errors(shares) @ total_errors, both, 0 * share, where=both > 0)
    return parts_of(total, share, share_se, effective, correlation.clip(-0.95, 0.95))


def _named(groups: pd.DataFrame) -> pd.DataFrame:
    names = pd.DataFrame({c: as_text(pd.Series(groups[c].tolist())) for c in groups})
    return names.reindex(columns=["sex", "age"], fill_value=ALL)


def _with_sexes_in_ages(splits: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the splits, and give each sex its `share_of_age`."""
    if not splits:
        return pd.DataFrame()
    table = pd.concat(splits, ignore_index=True)
    crossed = table[(table["sex"] != ALL) & (table["age"] != ALL)]
    of_age = crossed.groupby("age")["share"].transform("sum")
    return table.assign(share_of_age=crossed["share"] / of_age.where(of_age > 0))


def _notes(fish: Handled, basis: _Basis, sources: dict[str, list[str]]) -> list[str]:
    if not sources:
        return []
    told = [f"{_SAMPLES[source]} (by {'; by '.join(by)})" for source, by in sources.items()]
    origin = _SAMPLES[next(iter(sources))] if len(sources) == 1 else " and from ".join(told)
    within = (
        f", within {len(basis.classes)} classes by {' and '.join(basis.factors)}, each at its own "
        "rate of recovery"
    )
    notes = [f"Sexes and ages are from {origin}{within if basis.factors else ''}."]
    for event, by in fish.weighted_by.items():
        if event in sources:
            notes.append(f"{_SAMPLES[event].capitalize()} are weighted by Darroch's {by} strata.")
    return notes
