"""The studies of one run, a season and marking site each, and their tables."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from geoframe.errors import DataWarning, InputError, listing, recorded_warnings, warn
from geoframe.recapture.chapman import NoEstimateError
from geoframe.stats.estimate import RESULTS, Estimate, against_goal
from geoframe.stats.partition import shares_against_goal

BOOTSTRAP = ["bootstrap_mean", "bias", "relative_precision", "poisson_lower", "poisson_upper"]
_DETAILS = (
    *("strata", "tests", "test_counts", "composition", "samples", "tag_loss", "weeks", "areas"),
    "fish",
)
_MATRICES = ("darroch", "darroch_joined", "darroch_time", "darroch_area")

# A study's year, or 0, and its marking site, or "".
Key = tuple[int, str]


@dataclass(frozen=True)
class Goals:
    """The precision wanted of a total and of its shares, as fractions."""

    total: float | None = None
    share: float | None = None
    share_in: str = "points"


@dataclass(frozen=True, eq=False)
class Results:
    """The total that stands in each study, why others have none, and notes on the inputs."""

    totals: Mapping[Key, Estimate]
    failed: Mapping[Key, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    species: str | None = None

    @property
    def keys(self) -> list[Key]:
        """Every study, by year."""
        return sorted([*self.totals, *self.failed])

    def labels(self, key: Key) -> dict[str, object]:
        """What tells a study from the others: its `year`, its `marking_site`, both or neither."""
        years, sites = (set(values) for values in zip(*self.keys, strict=True))
        told = {"year": len(years) > 1, "marking_site": len(sites) > 1}
        return {name: value for name, value in zip(told, key, strict=True) if told[name]}

    def name(self, key: Key) -> str:
        """The same in words."""
        return ", ".join(map(str, self.labels(key).values()))

    def only(self) -> Estimate:
        """The total of the one study. Totals of several are never added up."""
        if len(self.keys) > 1:
            raise InputError(
                f"The marks give a total for each of {listing(map(self.name, self.keys), 30)}. "
                f"Choose one with {' and '.join(self.labels(self.keys[0]))}, which in a plan is "
                "under [recapture]."
            )
        total = self.totals[self.keys[0]]
        notes = [*total.details.get("notes", []), *self.notes]
        return replace(total, details=total.details | {"notes": notes})

    def standing(self, goals: Goals) -> pd.DataFrame:
        """A row for each study: its counts and the estimate that stands."""
        rows = []
        for key in self.keys:
            row: dict[str, object] = dict(self.labels(key))
            if total := self.totals.get(key):
                pooled = total.details["strata"].iloc[0]
                row |= {column: pooled[column] for column in ("marked", "inspected", "recaptured")}
                row |= {"method": total.details["method"]} | {c: getattr(total, c) for c in RESULTS}
            rows.append(row)
        return against_goal(pd.DataFrame(rows), goals.total)

    def tables(self, goals: Goals) -> dict[str, pd.DataFrame]:
        """Every table by name, empty where the inputs do not give it. `labels` come first."""
        studies = {key: study_tables(total, goals) for key, total in self.totals.items()}
        names = list(next(iter(studies.values())))
        for key, why in self.failed.items():
            blank = {"method": "pooled", "stands": False, "note": why}
            studies[key] = {"estimates": pd.DataFrame([blank])}
        return {name: self._stacked(name, studies) for name in names}

    def _stacked(self, name: str, studies: Mapping[Key, dict[str, pd.DataFrame]]) -> pd.DataFrame:
        parts = {key: tables[name] for key, tables in studies.items() if len(tables.get(name, ()))}
        if len(self.keys) == 1 or not parts:
            return next(iter(parts.values()), pd.DataFrame())
        table = pd.concat(parts, names=["year", "marking_site", None])
        table = table.iloc[table.index.droplevel(2).argsort(kind="stable")]
        return table.reset_index(list(self.labels(self.keys[0]))).reset_index(drop=True)


def with_removed(total: Estimate, removed: float) -> Estimate:
    """A total whose details say how many marks were taken off, as caught or gone."""
    return replace(total, details=total.details | {"removed": int(removed)})


def study_tables(total: Estimate, goals: Goals) -> dict[str, pd.DataFrame]:
    """The tables of one total from `standing_estimate`."""
    made = total.details["estimates"]
    bootstrap = [
        {"method": method, **{key: estimate.details.get(key) for key in [*BOOTSTRAP, "seed"]}}
        for method, estimate in made.items()
        if "seed" in estimate.details
    ]
    tables = {
        "estimates": against_goal(total.table, goals.total),
        "bootstrap": pd.DataFrame(bootstrap),
        **{name: total.details.get(name, pd.DataFrame()) for name in _DETAILS},
    }
    tables["composition"] = shares_against_goal(tables["composition"], goals.share, goals.share_in)
    for method in _MATRICES:
        fit = made.get(method)
        tables[f"{method}_matrix"] = fit.details["matrix"] if fit else pd.DataFrame()
    return tables


def each_study(studies: Mapping[Key, Callable[[], Estimate]], site: str | None) -> Results:
    """Estimate every study, or those of one marking `site`.

    Among several, each warning and error says whose it is, and one that has no estimate does not
    stop the rest.
    """
    if site is not None:
        sites = sorted({name for _, name in studies})
        if site not in sites:
            known = f"Choose among {listing(sites)}." if any(sites) else "The marks name no site."
            raise InputError(f'marking_site: no fish was marked at "{site}". {known}')
        studies = {key: study for key, study in studies.items() if key[1] == site}
    if len(studies) == 1:
        return Results({key: study() for key, study in studies.items()})
    totals, failed = {}, {}
    names = Results({}, dict.fromkeys(studies, ""))
    for key in names.keys:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            with recorded_warnings() as said:
                try:
                    totals[key] = studies[key]()
                except NoEstimateError as error:
                    failed[key] = str(error)
                except InputError as error:
                    raise InputError(f"{names.name(key)}: {error}") from None
        for message in [*said, *([failed[key]] if key in failed else [])]:
            warn(f"{names.name(key)}: {message}")
    if not totals:
        raise InputError("\n".join(f"{names.name(key)}: {why}" for key, why in failed.items()))
    return Results(totals, failed)
