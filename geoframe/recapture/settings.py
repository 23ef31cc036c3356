"""The choices that shape a mark-recapture estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from geoframe.recapture.chapman import REPLICATES, chapman_by_stratum
from geoframe.stats.estimate import Estimate

LIMIT = 0.10


@dataclass(frozen=True)
class Settings:
    """The options of `mark_recapture`, which describes them. The plan has the same keys."""

    species: str | None = None
    year: int | None = None
    marking_site: str | None = None
    above: Mapping[str, Sequence[str]] | None = None
    second_sample: Mapping[str, str] | None = None
    pool_sites: bool = False
    adult_mm: float | None = None
    size_breaks_mm: Sequence[float] = ()
    meps_to_fork: tuple[float, float] | None = None
    tagging_breaks: Sequence[date] = ()
    recovery_breaks: Sequence[date] = ()
    pool_areas: Mapping[str, str] | None = None
    permanent_mark: bool = False
    limit: float = LIMIT
    stands: str | None = None
    reason: str | None = None
    form: str = "chapman"
    replicates: int = REPLICATES
    seed: int | None = None

    def chapman(self, counts: pd.DataFrame, removed: float = 0) -> Estimate:
        """Chapman's estimate in each row of `counts`, added up."""
        return chapman_by_stratum(
            counts, removed=removed, form=self.form, replicates=self.replicates, seed=self.seed
        )
