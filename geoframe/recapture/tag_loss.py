"""Tag loss, from the recaptures of fish that were given two tags."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geoframe.recapture.chapman import NoEstimateError, chapman_number
from geoframe.stats.estimate import Estimate


@dataclass(frozen=True)
class TagLoss:
    """Recaptures by the tags they kept. The two tags are taken to be lost independently.

    `no_tag` is None unless a fish that lost both can still be told from an unmarked one.
    """

    two_tags: int
    one_tag: int
    no_tag: int | None = None

    @property
    def rate(self) -> float:
        """The chance of losing a given tag."""
        if self.no_tag is None:
            return self.one_tag / (self.one_tag + 2 * self.two_tags)
        lost = self.one_tag + 2 * self.no_tag
        return lost / (lost + self.one_tag + 2 * self.two_tags)

    @property
    def marks_kept(self) -> float:
        """The share of marked fish that would still be known for marked."""
        if self.no_tag is not None:
            return 1.0
        if self.two_tags == 0:
            raise NoEstimateError(
                "There is no estimate: no recapture kept both tags, so any number may have lost "
                "both. If fish were given one tag only, leave out the number of tags."
            )
        return 1 - self.rate**2

    @property
    def note(self) -> str:
        """What was done about it, in a sentence."""
        if self.no_tag is not None:
            return "Fish that lost both tags could still be told, so tag loss needs no correction."
        return (
            f"Marks were cut by {100 * (1 - self.marks_kept):.1f} % for fish that lost both tags, "
            "and the error of that share is in the intervals."
        )

    def widen(self, total: Estimate) -> Estimate:
        """Add the uncertainty of `marks_kept`, by the delta method, to a total that used it."""
        if self.no_tag is not None:
            return total
        fish = self.one_tag + self.two_tags
        single = self.one_tag / fish
        slope = 4 * self.rate / (2 - single) ** 2
        cv = slope * np.sqrt(single * (1 - single) / fish) / self.marks_kept
        down, up = np.hypot(
            np.log(np.array([total.lower, total.upper]) / total.estimate), 1.96 * cv
        )
        return replace(
            total,
            standard_error=float(np.hypot(total.standard_error, cv * total.estimate)),
            lower=float(total.estimate * np.exp(-down)),
            upper=float(total.estimate * np.exp(up)),
        )

    def treatments(self, marked: float, inspected: float, form: str = "chapman") -> pd.DataFrame:
        """The estimate from tags alone, by each way of finding the rate that the counts allow."""
        ways = {"tagged_only": replace(self, no_tag=None)} if self.two_tags else {}
        if self.no_tag is not None and self.one_tag + self.two_tags:
            ways["with_tag_holes"] = self
        rate = np.array([way.rate for way in ways.values()])
        lost = marked * rate**2
        return pd.DataFrame(
            {
                "method": list(ways),
                "loss_percent": 100 * rate,
                "both_lost_percent": 100 * rate**2,
                "marks_lost": lost,
                "estimate": chapman_number(
                    marked - lost, inspected, self.one_tag + self.two_tags, form
                ),
            }
        )
