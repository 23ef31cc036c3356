"""Each subject's total in one form, with the fish that it is of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoframe.counts.curves import Curves
from geoframe.counts.selection import species_key
from geoframe.counts.summary import Summary
from geoframe.creel.tables import FISHERY
from geoframe.display.units import length
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.season import Season
from geoframe.recapture.results import Results
from geoframe.stats.estimate import RESULTS, Estimate, as_estimate, meets_goal
from geoframe.stats.intervals import satterthwaite, total_limits
from geoframe.stats.terminal_run import add_estimates
from geoframe.study.options import Given, Quantity
from geoframe.telemetry.results import Tracking
from geoframe.telemetry.total import given_total

MARKS, TYPED_FOR_TAGS = "marks", "given total"


@dataclass(frozen=True, eq=False)
class Total:
    """One method's number for one species and season, where those are known.

    Attributes
    ----------
    precision
        The 95 % margin as a share, where its subject has its own. NaN if it cannot be judged.
    lacks
        What it leaves out of the basin or the fishery, in words.
    passing
        Whether it counts fish as they pass a place, and so may hold some that were taken above.
    in_escapement
        Of a harvest or removal, whether such a count holds it. None if nobody has said.
    portions
        Of a harvest that such a count holds only in part, the two parts.
    """

    method: str
    quantity: Quantity
    value: Estimate
    species: str | None = None
    year: int | None = None
    goal: float | None = None
    precision: float | None = None
    note: str = ""
    lacks: str = ""
    passing: bool = False
    in_escapement: bool | None = None
    portions: tuple[Total, ...] = ()

    @property
    def fish(self) -> tuple[str | None, int | None]:
        """What totals have in common if they are of the same species and season."""
        return self.species and species_key(self.species), self.year

    @property
    def of(self) -> str:
        """The species and season in words."""
        return ", ".join(str(part) for part in (self.species, self.year) if part)

    @property
    def relative_precision(self) -> float:
        """The 95 % margin, as a share of the estimate."""
        return 1.96 * self.value.cv if self.precision is None else self.precision

    def row(self) -> dict[str, object]:
        """Its row for `totals_table`."""
        return {
            "species": self.species,
            "year": self.year,
            "method": self.method,
            "quantity": self.quantity,
            **{column: getattr(self.value, column) for column in RESULTS},
            "relative_precision": self.relative_precision,
            "goal": self.goal,
            "meets_goal": None,
            "note": "; ".join(filter(None, [self.note, self.lacks and f"leaves out {self.lacks}"])),
        }


def totals_table(rows: Sequence[dict[str, object]]) -> pd.DataFrame:
    """Totals in the order of species and year, each marked against its goal."""
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows).astype({"year": "Int64", "species": "str", "goal": float})
    table["meets_goal"] = meets_goal(table["relative_precision"], table["goal"])
    return table.sort_values(["species", "year"], kind="stable", ignore_index=True)


def from_tags(total: float, error: float | None, tags: Tracking, goal: float | None) -> Total:
    """The total that is typed for radio tags to split."""
    value, precision = given_total(total, error), np.nan if error is None else None
    return Total(TYPED_FOR_TAGS, "spawners", value, tags.species, tags.year, goal, precision)


def from_given(given: Given, goal: float | None) -> Total:
    """A number that is typed in the plan."""
    unknown = given.standard_error is None and given.quantity != "removals"
    return Total(
        given.name,
        given.quantity,
        as_estimate(given.name, (given.estimate, given.standard_error or 0)),
        given.species,
        given.year,
        goal if given.quantity in ("spawners", "redds") else None,
        np.nan if given.standard_error is None else None,
        "as given, with no error, so taken as exact" if unknown else "as given",
        passing=True,
        in_escapement=given.in_escapement,
    )


def from_marks(results: Results, goal: float | None) -> Iterator[Total]:
    """The total that stands in each year and at each marking site."""
    for key, total in results.totals.items():
        year, site = key
        method = f"{MARKS} ({site})" if "marking_site" in results.labels(key) else MARKS
        note = f"the fish that passed {site}" if site else ""
        yield Total(
            method, "spawners", total, results.species, year or None, goal, note=note, passing=True
        )


def from_surveys(season: Season) -> Iterator[Total]:
    """The spawners of each season of ``[estimate]``. Redds are turned into adults."""
    results, options = season.results, season.results.options
    of_redds, year = results.quantity == "redds", options["year"]
    per_redd = as_estimate(
        "adults_per_redd", (options.get("adults_per_redd", 2), options.get("adults_per_redd_se", 0))
    )
    seasons = {year: results.estimates.iloc[-1]}
    if results.series is not None:
        seasons = {int(row["year"]): row for _, row in results.series.iterrows()} | seasons
    for when, row in seasons.items():
        if pd.isna(row["estimate"]):
            continue
        value, note, missed = _estimate(row), "", row["miles_not_covered"]
        if of_redds:
            note = f"{row['estimate']:,.0f} redds, at {per_redd.estimate:g} adults each"
            value = _times(value, per_redd)
            if when == year:
                row = season.files["roll_ups"].query("quantity == 'adults'").iloc[-1]
                value = _estimate(row)
        unjudged = when == year and options["goal"] and pd.isna(row["meets_goal"])
        yield Total(
            "redd surveys" if of_redds else "spawner surveys",
            "spawners",
            value,
            options.get("species"),
            when,
            options["goal"],
            np.nan if unjudged else row.get("relative_precision"),
            note,
            f"{length(missed)} that are not covered" if missed > 0 else "",
        )


def from_counts(summary: Summary, goal: float | None) -> Iterator[Total]:
    """The sum over the streams that were counted, for each species and year."""
    for curves in summary.curves:
        of_redds = curves.assumptions.of_redds
        method = "visible redds" if of_redds else "live counts"
        for total, rows in _sums(
            curves.table, "total", method, "redds" if of_redds else "spawners"
        ):
            yield replace(total, value=_sum_of_curves(curves, rows), goal=goal)
    if "redds" in summary.table:
        for total, _ in _sums(summary.table, "redds", "new redds", "redds"):
            yield replace(total, precision=np.nan)


def from_calibration(
    predicted: pd.DataFrame, species: str | None, others: Sequence[Total]
) -> list[Total]:
    """What the steadiest index gives for the years that the `others` are of."""
    if predicted.empty:
        return []
    rows = predicted.merge(predicted[["survey_set", "index"]].head(1))
    return [
        Total(
            "calibrated index",
            "spawners",
            _estimate(row),
            species,
            int(row["year"]),
            note=f"from {row['index'].replace('_', ' ')}, by the factor of other years",
        )
        for _, row in rows[rows["year"].isin([total.year for total in others])].iterrows()
    ]


def from_creel(
    harvest: Estimate, goal: float | None, in_escapement: bool | Sequence[str] | None
) -> Total:
    """The harvest, all of which is `in_escapement`, or none, or that of some areas."""
    missed = harvest.table["estimate"].isna().sum()
    whole = Total(
        "creel",
        "harvest",
        harvest,
        harvest.details["species"],
        harvest.details["year"],
        goal,
        lacks=f"{counted(missed, 'stratum', 'strata')} with no estimate" if missed else "",
    )
    if in_escapement is None or isinstance(in_escapement, bool):
        _check_estimated(harvest.table[np.full(len(harvest.table), bool(in_escapement))])
        return replace(whole, in_escapement=in_escapement)
    strata = harvest.table.dropna(subset="estimate")
    areas = harvest.table.get("area", pd.Series()).unique().tolist()
    if strange := [area for area in in_escapement if area not in areas]:
        known = f"Use {listing(areas, 50)}" if areas else 'Add a column "area" to its tables'
        raise InputError(
            f"harvest_in_escapement: the creel has no area {listing(strange)}. {known}, or give "
            "true or false for the whole harvest."
        )
    _check_estimated(
        harvest.table[harvest.table.reindex(columns=["area"])["area"].isin(in_escapement)]
    )
    inside = strata.get("area", pd.Series(index=strata.index)).isin(in_escapement)
    if inside.nunique() == 1:
        return replace(whole, in_escapement=bool(inside.any()))
    portions = [
        Total(
            f"creel ({', '.join(rows['area'].unique())})",
            "harvest",
            as_estimate("harvest", (rows["estimate"].sum(), _error_of_strata(rows, harvest))),
            in_escapement=bool(side),
        )
        for side, rows in strata.groupby(inside)
    ]
    return replace(whole, portions=tuple(portions))


def _check_estimated(above: pd.DataFrame) -> None:
    """A harvest that is not known cannot be taken off the fish that passed."""
    if len(above) and above["estimate"].isna().all():
        raise InputError(
            "harvest_in_escapement: the creel has no estimate of the fish that were taken above, "
            "so the escapement cannot be worked out. Mend the creel, or leave [creel] out and give "
            "the harvest under [report] as given."
        )
    if missed := above["estimate"].isna().sum():
        warn(
            f"The creel has no estimate for {counted(missed, 'stratum', 'strata')} above, whose "
            "harvest is still in the escapement. It is too high by that much."
        )


def less(total: Total, taken: Sequence[Total]) -> Total:
    """A count of fish that passed, without those that were taken afterwards."""
    gone = add_estimates([part.value for part in taken])
    if gone.estimate >= total.value.estimate:
        raise InputError(
            f"{listing(part.method for part in taken)} took {gone.estimate:,.0f} fish, so they "
            f'cannot be among the {total.value.estimate:,.0f} of "{total.method}". Correct '
            "harvest_in_escapement or in_escapement under [report]."
        )
    return replace(
        total,
        value=add_estimates([total.value], less=[gone]),
        note=f"{total.value.estimate:,.0f} passed, less {gone.estimate:,.0f} taken above",
    )


def _estimate(row: pd.Series) -> Estimate:
    estimate, error, lower, upper = map(float, row.reindex(RESULTS))
    return Estimate(estimate, error, lower, upper, pd.DataFrame())


def _error_of_strata(rows: pd.DataFrame, harvest: Estimate) -> float:
    """The error of some of a creel's strata, whose fisheries go together as all of them do."""

    def variances(strata: pd.DataFrame) -> tuple[float, float]:
        """That of independent fisheries, and what a correlation of 1 would add."""
        fisheries = [strata[column] for column in FISHERY if column in strata]
        own = (strata["standard_error"] ** 2).groupby(fisheries).sum()
        return own.sum(), np.sqrt(own).sum() ** 2 - own.sum()

    (apart, most), (all_apart, all_most) = variances(rows), variances(harvest.table)
    correlation = (harvest.standard_error**2 - all_apart) / all_most if all_most > 0 else 0
    return float(np.sqrt(apart + np.clip(correlation, 0, 1) * most))


def _times(a: Estimate, b: Estimate) -> Estimate:
    """A product, whose distances to the limits add on the log scale as errors do."""
    product = a.estimate * b.estimate
    with np.errstate(divide="ignore", invalid="ignore"):
        below, above = np.hypot(
            *(np.log(np.divide([e.lower, e.upper], e.estimate)) for e in (a, b))
        )
    lower, upper = (product * np.exp(-below), product * np.exp(above)) if product else (0, np.inf)
    error = np.hypot(a.standard_error * b.estimate, b.standard_error * a.estimate)
    return Estimate(product, float(error), float(lower), float(upper), pd.DataFrame())


def _sums(
    table: pd.DataFrame, column: str, method: str, quantity: Quantity
) -> Iterator[tuple[Total, pd.Index]]:
    """A column's sum for each species and year, with no interval, and the rows that are in it."""
    for (species, year), rows in table.groupby(["species", "year"], dropna=False):
        known = rows[column].dropna()
        if known.empty:
            continue
        missed = len(rows) - len(known)
        total = Total(
            method,
            quantity,
            _estimate(pd.Series({"estimate": known.sum()})),
            species if isinstance(species, str) and species else None,
            int(year),
            lacks=f"any water beyond the {counted(len(known), 'site')} counted"
            + f", and {counted(missed, 'site')} with no estimate" * bool(missed),
        )
        yield total, known.index


def _sum_of_curves(curves: Curves, rows: pd.Index) -> Estimate:
    """The curves' own errors are independent, but a multiplier errs for all of them together."""
    at = curves.table.index.get_indexer(rows)
    table, life = curves.table.iloc[at], curves.assumptions.life
    fish = table["total"].to_numpy()
    # A curve too ragged to have an error of its own is given one as large as itself.
    own = (table["standard_error"] / life.value[at]).fillna(table["total"]).to_numpy() ** 2
    shared = sum(
        (fish @ multiplier.cv[at]) ** 2 for multiplier in (life, curves.assumptions.efficiency)
    )
    total = fish.sum(keepdims=True)
    degrees = satterthwaite(own, table["degrees"].fillna(1).to_numpy())
    lower, upper = total_limits(
        total, own.sum(), degrees, "log", expanded=total, seen=total, known_variance=shared
    )
    if total > 0:
        # A range of residence times stands in for a standard error where there is none.
        ranged = life.standard_error[at] == 0
        lower *= fish @ np.where(ranged, life.value[at] / life.high[at], 1) / total
        upper *= fish @ np.where(ranged, life.value[at] / life.low[at], 1) / total
    error = float(np.sqrt(own.sum() + shared))
    return Estimate(total.item(), error, lower.item(), upper.item(), pd.DataFrame())
