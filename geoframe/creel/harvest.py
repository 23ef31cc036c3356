"""Expand what the interviewed parties caught to the effort of their strata."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, Integers
from geoframe.creel.shared_days import SharedDays
from geoframe.creel.short_trips import SHOWN, shortness_of_lucky_trips, usual_of_others
from geoframe.stats.intervals import limits

# The Poisson mean at which a count of none has a chance of 2.5 %.
_MOST_WHEN_NONE = -np.log(0.025)
# Days with few fish seem more skewed than this, but the log interval allows for those.
_MOST_KURTOSIS = 4


@dataclass(frozen=True, eq=False)
class Catch:
    """One kind of catch by day, and by stratum in columns that `results` can add up."""

    days: pd.DataFrame
    strata: pd.DataFrame


class Expansion:
    """The weights of a survey's interviews, which serve for every kind of catch.

    `days` is from `daily_effort`. `trips` has the stratum, `date`, `anglers`, `hours`,
    `angler_hours`, `complete` and the harvest's `fish`. `open_days` is by stratum, whose first
    levels are the `fishery`.
    """

    def __init__(
        self, days: pd.DataFrame, trips: pd.DataFrame, open_days: pd.Series, fishery: list[str]
    ) -> None:
        keys = [*open_days.index.names, "date"]
        self.days, self.open_days = days, open_days
        self._stratum = open_days.index.get_indexer(pd.MultiIndex.from_frame(days[keys[:-1]]))
        self._day = pd.MultiIndex.from_frame(days[keys]).get_indexer(
            pd.MultiIndex.from_frame(trips[keys])
        )
        self._fishery = _numbered(days, fishery)
        self._series = _numbered(days, [*fishery, "day_type"])
        self._shared = SharedDays(days, self._stratum, self._fishery, open_days.to_numpy(float))
        self._effort = days["effort"].to_numpy(float)
        self.interviews = self._by_day(np.ones(len(trips)))

        # A trip in progress is met in proportion to its length, so it counts as one hour of each
        # of its anglers. Each kind is then scaled to a mean of 1, to weigh by its interviews.
        hours = trips["angler_hours"].to_numpy(float)
        size = trips["angler_hours"].where(trips["complete"], trips["anglers"])
        kinds = size.groupby([self._stratum[self._day], trips["complete"].to_numpy()])
        self._size = (size / kinds.transform("mean")).to_numpy(float)
        self._scale = self._size / hours
        sizes = self._by_day(self._size)
        # The angler hours of completed trips that would give as precise a rate.
        self._exposure = _ratio(sizes**2, self._by_day(self._size * self._scale))
        self._unmet = 1 - np.minimum(_ratio(self._exposure, self._effort), 1)

        self._mean_size = _ratio(sizes, self.interviews)
        self._trust = self._trust_in_days()
        self._usual_size = 1 + self._trust * (self._mean_size - 1)
        met = self._effort * (self.interviews > 0)
        self._met_share = _ratio(self._in_stratum(met), self._in_stratum(self._effort))
        busy = np.where(self._met_share > 0, self._effort, self.interviews)
        weight = _ratio(busy, self.interviews * self._usual_size)
        self._weight = _ratio(weight, self._in_stratum(weight * sizes))
        self._fair = self._for_short_trips(trips, size, self._in_stratum(busy * (met > 0)))

    def effort(self) -> pd.DataFrame:
        """Each stratum's angler hours, in columns that `results` can add up."""
        within = self.days["effort_variance"].fillna(0).to_numpy()
        return self._strata(self._effort, within, self.days["counts"].to_numpy() - 1.0)

    def catch(self, fish: pd.Series) -> Catch:
        """Expand `fish`, a number for each trip. A stratum with effort needs an interview."""
        scaled = fish.to_numpy(float) * self._scale * self._fair
        caught = self._weight * self._by_day(scaled)
        rate, effort = self._in_stratum(caught), self._in_stratum(self._effort)
        size = self._size * self._fair
        ratio = _ratio(rate, self._in_stratum(self._weight * self._by_day(size)))
        miss = scaled - ratio[self._day] * size
        day_miss = effort * self._weight * self._by_day(miss)
        # Each day's part in the stratum's ratio, to first order.
        linear = self._effort * rate + day_miss

        of_parties = (effort * self._weight) ** 2 * self._scatter(miss, scaled) * self._unmet
        met_days = self._in_stratum(np.sign(self.interviews))
        # The days with interviews are a sample of those with effort.
        of_days = np.where(met_days > 1, day_miss**2 * _ratio(met_days, met_days - 1), of_parties)
        of_rate = self._met_share * of_parties + (1 - self._met_share) * of_days
        count_variance = self.days["effort_variance"].fillna(0).to_numpy()
        # Goodman's variance of a product.
        of_counts = _ratio(count_variance, self._effort**2) * np.maximum(linear**2 - of_rate, 0)

        unknown = (self._in_stratum(self.interviews) == 0) & (effort > 0)
        harvest = np.where(
            self.interviews > 0, effort * self._met_share * caught, self._effort * rate
        )
        days = pd.DataFrame(
            {
                "catch_rate": np.where(self._effort > 0, _ratio(harvest, self._effort), np.nan),
                "rate_variance": _ratio(of_rate, self._effort**2),
                "harvest": harvest,
                "harvest_variance": of_rate + of_counts,
            }
        )
        days.loc[unknown] = np.nan
        degrees = np.maximum(self.interviews - 1, 1)
        strata = self._strata(np.where(unknown, np.nan, linear), of_rate + of_counts, degrees)
        return Catch(days, self._with_poisson_floor(strata))

    def _by_day(self, values: Floats) -> Floats:
        return np.bincount(self._day, values, len(self.days)).astype(float)

    def _by_stratum(self, values: Floats) -> Floats:
        return np.bincount(self._stratum, values, len(self.open_days)).astype(float)

    def _in_stratum(self, values: Floats) -> Floats:
        return _in_group(self._stratum, values)

    def _trust_in_days(self) -> Floats:
        """How far each day's own mean trip is believed over its stratum's, from 0 to 1.

        At 1 the day has its own ratio, which runs high on a few trips when lucky trips are short.
        At 0 the stratum has one ratio. Days are believed to differ as far as the fishery's analysis
        of variance shows, once one standard error is allowed for chance.
        """
        m, fishery = self.interviews, self._fishery
        squares = self._by_day((self._size - self._mean_size[self._day]) ** 2)
        degrees = _in_group(fishery, np.maximum(m - 1, 0))
        noise = self._unmet * _ratio(_in_group(fishery, squares), degrees)
        free = (m > 0) * (1 - _ratio(m, self._in_stratum(m)))
        chance = _in_group(fishery, free * noise)
        chance *= 1 + np.sqrt(_ratio(np.full(len(m), 2.0), _in_group(fishery, free)))
        excess = _in_group(fishery, m * (self._mean_size - 1) ** 2) - chance
        between = _ratio(np.maximum(excess, 0), _in_group(fishery, m * free))
        return _ratio(between, between + _ratio(noise, m)) * (degrees > 0)

    def _for_short_trips(self, trips: pd.DataFrame, size: pd.Series, met: Floats) -> Floats:
        """A factor on each trip's weight, which is 1 unless lucky trips are short.

        It puts the others' usual size in place of the one that the weight has. As a stratum's
        interviews go from half of its hours to all, the day's own mean takes over. A fishery's
        trips still expand to all of its hours.
        """
        day, fishery = self._day, self._fishery[self._day]
        kinds = size.groupby([fishery, trips["complete"].to_numpy()])
        relative = (size / kinds.transform("mean")).to_numpy(float)
        own = (
            _ratio(self._effort, self._weight * self.interviews * met)[day] * relative / self._size
        )
        others = usual_of_others(relative, fishery, self._stratum[day], day)
        effort = self._in_stratum(self._effort)
        known = (2 * _ratio(self._in_stratum(self._exposure), effort) - 1).clip(0, 1)[day]
        usual = others + known * (self._by_day(relative)[day] / self.interviews[day] - others)
        factor = np.where(own > 0, own / usual, 1)
        days = self.open_days.to_numpy(float)[self._stratum]
        hours = (self._weight * effort * days / self._in_stratum(np.ones(len(days))))[day]
        hours *= self._size
        factor *= _ratio(_in_group(fishery, hours), _in_group(fishery, hours * factor))
        return np.asarray(np.where(shortness_of_lucky_trips(trips, fishery) > SHOWN, factor, 1))

    def _scatter(self, miss: Floats, scaled: Floats) -> Floats:
        """The variance of each day's sum of `miss`. A stratum's lone trip has a CV of 1."""
        m, day = self.interviews, self._day
        slope = _ratio(self._trust, self._usual_size)[day] * (self._size - self._mean_size[day])
        about_day = miss - _ratio(self._by_day(miss), m)[day] * (1 + slope)
        lone = np.where(self._in_stratum(m)[day] > 1, miss, scaled)
        return np.where(m > 1, self._by_day(about_day**2) * _ratio(m, m - 1), self._by_day(lone**2))

    def _strata(self, values: Floats, within: Floats, degrees: Floats) -> pd.DataFrame:
        """Expand the sampled days' `values`, whose variances are `within`, to the open days."""
        open_days = self.open_days.to_numpy(float)
        sampled = self._by_stratum(np.ones(len(values)))
        each = _ratio(open_days, sampled)
        mean = _ratio(self._by_stratum(values), sampled)[self._stratum]
        between = np.where(
            sampled > 1,
            _ratio(self._by_stratum((values - mean) ** 2), sampled - 1),
            self._by_stratum(self._beside_neighbours(values)),
        )
        of_days = each * (open_days - sampled) * between
        of_shifts = self._of_drawn_shifts(values, within)
        inside = each * self._by_stratum(within + of_shifts**2)
        # Unless most days are sampled, the variance within them rests on the same few days.
        apart = inside * sampled / open_days
        on_days = np.nan_to_num(of_days + inside - apart)
        # Skewed days give a less sure spread. A gamma's excess kurtosis is 6 times its CV squared.
        kurtosis = 6 * _ratio(between, _ratio(self._by_stratum(values), sampled) ** 2)
        free = np.maximum((sampled - 1) / (1 + np.minimum(kurtosis, _MOST_KURTOSIS) / 2), 1)
        spread = on_days**2 / free + apart**2 / np.maximum(self._by_stratum(degrees), 1)
        covariance = self._shared.covariance(values - mean, between, of_shifts)
        joint = np.maximum(on_days + covariance, 0)
        columns = {
            "estimate": each * self._by_stratum(values),
            "variance": of_days + inside,
            "spread": spread,
            "covariance": covariance,
            "joint_spread": spread + (joint * self._shared.linked(joint) - on_days**2) / free,
            "effort": each * self._by_stratum(self._effort),
            "exposure": self._by_stratum(self._exposure),
        }
        strata = pd.DataFrame(columns, self.open_days.index)
        strata.loc[(sampled == 0) | strata["estimate"].isna()] = np.nan
        return strata

    def _beside_neighbours(self, values: Floats) -> Floats:
        """The spread between days, from the sampled days of the same type before and after."""
        series = pd.Series(values).groupby(self._series)
        steps = pd.concat([series.diff(), series.diff(-1)], axis=1)
        return np.asarray((steps**2 / 2).mean(axis=1).fillna(pd.Series(values**2)))

    def _of_drawn_shifts(self, values: Floats, within: Floats) -> Floats:
        """Each day's error from which shifts were drawn, as far as the fishery's shifts differ.

        The shifts are compared over the whole season, since a stratum may have only one of them.
        The error is in proportion to the day's own size, and has the sign of its shift's.
        """
        drawn = (self.days["drawn"] != "").to_numpy(float) * ~np.isnan(values)
        days = pd.DataFrame({"fishery": self._fishery, "drawn": self.days["drawn"]})
        values, alike = np.nan_to_num(values), _numbered(days)
        mean = _ratio(_in_group(self._series, values * drawn), _in_group(self._series, drawn))
        effect = _ratio(_in_group(alike, drawn * (values - mean)), _in_group(alike, drawn * mean))
        square = _ratio(
            _in_group(self._fishery, drawn * effect**2), _in_group(self._fishery, drawn)
        )
        size = np.maximum(values**2 - np.nan_to_num(within), 0) / (1 + square)
        return np.asarray(np.sign(effect) * np.sqrt(square * size))

    @staticmethod
    def _with_poisson_floor(strata: pd.DataFrame) -> pd.DataFrame:
        """Interviews that happen to agree do not make a sample exact."""
        unmet = (strata["effort"] / strata["exposure"] - 1).clip(lower=0)
        agree = strata["variance"] < 1e-12 * strata["estimate"] ** 2
        return strata.assign(variance=strata["variance"].mask(agree, strata["estimate"] * unmet))


def results(strata: pd.DataFrame) -> pd.DataFrame:
    """The estimate, its standard error and its limits, for a stratum or one fishery's sum."""
    estimate, variance = strata["estimate"], strata["variance"]
    degrees = (variance**2 / strata["spread"]).fillna(1).clip(1, 1e6)
    error = np.sqrt(variance)
    lower, upper = limits(estimate.to_numpy(), error.to_numpy(), degrees.to_numpy(), "log")
    unseen = _MOST_WHEN_NONE * (strata["effort"] / strata["exposure"]).fillna(0)
    upper = np.where(estimate == 0, unseen, upper)
    return pd.DataFrame(
        {"estimate": estimate, "standard_error": error, "lower": lower, "upper": upper}
    )


def total(strata: pd.DataFrame) -> pd.Series:
    """The `results` of the sum of the strata that have an estimate, over all the fisheries."""
    return joint_results(strata.sum(min_count=1).to_frame().T).iloc[0]


def joint_results(sums: pd.DataFrame) -> pd.DataFrame:
    """The `results` of sums over all the fisheries, whose errors go together on shared days."""
    together = sums["covariance"] > 0
    variance = sums["variance"] + sums["covariance"].where(together, 0)
    spread = sums["joint_spread"].where(together, sums["spread"])
    return results(sums.assign(variance=variance, spread=spread))


def _numbered(rows: pd.DataFrame, keys: list[str] | None = None) -> Integers:
    keys = list(rows) if keys is None else keys
    return np.asarray(rows.groupby(keys).ngroup()) if keys else np.zeros(len(rows), int)


def _in_group(group: Integers, values: Floats) -> Floats:
    return np.asarray(np.bincount(group, values).astype(float)[group])


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(np.divide(above, below, out=np.zeros(len(above)), where=below > 0))
