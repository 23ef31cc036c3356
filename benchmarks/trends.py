"""How change, trend and power behave where the truth is known.

python benchmarks/trends.py DATA [change] [alarms] [power] [assisted] [promise] [--draws 300]
"""

import argparse
import warnings
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from frames import print_table
from prediction import rivers, true_density

import geoframe as gf
from geoframe.escapement.prediction.pattern import find_pattern
from geoframe.escapement.prediction.tables import this_season
from geoframe.frame.frame import river_of
from geoframe.stats.intervals import total_limits
from geoframe.stats.variance import neighbourhoods, stratum_variance
from geoframe.trends.change import estimate_change
from geoframe.trends.model import fit_lines, year_correlation
from geoframe.trends.power import trend_power

PANELS = (1, 3)


class Census:
    """A river whose every segment has a known density in each year."""

    def __init__(self, name, frame, points, miles, n):
        self.name, self.frame, self.segment_miles, self.n = name, frame, miles, n
        self.density = pd.concat([true_density(frame, p, miles) for p in points], axis=1)
        self.segments = river_of(frame).segments(miles, "equal")
        self.totals = self.segments.miles @ self.density.to_numpy()

    def draw(self, n, seed, panels=PANELS):
        return gf.draw(self.frame, n, segment_miles=self.segment_miles, panels=panels, seed=seed)

    def walk(self, sample, year):
        sites = sample.for_year(2001 + year).sites
        return sites.assign(density=sites["segment_id"].map(self.density[year]))


def census(data, name):
    return Census(*next(river for river in rivers(data) if river[0] == name))


def percent(flags):
    return f"{100 * np.mean(flags):.1f} ± {100 * np.std(flags) / len(flags) ** 0.5:.1f} %"


def change(data, draws):
    idaho, runs = census(data, "Idaho"), {1: [], 3: []}
    for seed in range(draws):
        sample = idaho.draw(30, seed)
        first = seed % 7
        before = idaho.walk(sample, first)
        for lag, own in runs.items():
            after = idaho.walk(sample, first + lag)
            found = estimate_change(before, after)
            truth = idaho.totals[first + lag] - idaho.totals[first]
            ratio = truth / idaho.totals[first]
            unpaired = np.hypot(*(gf.estimate_total(s).standard_error for s in (before, after)))
            own.append(
                {
                    "held": found.lower <= truth <= found.upper,
                    "relative": found.details["relative_lower"]
                    <= ratio
                    <= found.details["relative_upper"],
                    "paired": found.standard_error,
                    "unpaired": unpaired,
                }
            )
    rows = []
    for lag, own in runs.items():
        own = pd.DataFrame(own)
        ratio = own["paired"].mean() / own["unpaired"].mean()
        rows.append((lag, percent(own["held"]), percent(own["relative"]), f"{ratio:.2f}"))
    print_table(["Years apart", "Held", "Held, in percent", "SE ÷ unpaired"], rows)


def year_effects(rng, count, years, sd, autocorrelation):
    root = np.linalg.cholesky(year_correlation(np.arange(years), autocorrelation))
    return sd * rng.standard_normal((count, years)) @ root.T


def alarms(_, draws):
    rng, rows = np.random.default_rng(1), []
    for years in (10, 20, 30):
        for sd, autocorrelation in ((0.3, 0.0), (0.3, 0.4), (0.3, 0.6), (0.6, 0.4), (0.6, 0.7)):
            time, variance = np.arange(float(years)), np.log1p(0.2**2)
            logs = year_effects(rng, 20 * draws, years, sd, autocorrelation)
            logs += rng.normal(0, variance**0.5, logs.shape)
            fit = fit_lines(time, logs, variance * np.eye(years), np.zeros(years, int))
            false, found = abs(fit.below(0) - 0.5) > 0.475, fit.below(-np.log(0.95)) > 0.975
            rows.append((years, sd, autocorrelation, percent(false), percent(found)))
    print_table(["Years", "Year SD", "Correlation", "False alarms", "Fall of 5 % found"], rows)


def power(data, draws):
    """Whole programmes: real draws on a real river, whose censused years recur at random."""
    rng, rows = np.random.default_rng(2), []
    for name, n, panels in (
        ("Newaukum", 24, None),
        ("Newaukum", 24, PANELS),
        ("Idaho", 30, PANELS),
    ):
        river = census(data, name)
        shapes = river.density.to_numpy() / river.totals
        samples = [_year_of_sites(river, n, panels, seed) for seed in range(draws)]
        correlations = np.corrcoef(shapes.T)
        # A programme meets the same censused year twice, now and then.
        alike = correlations.mean()
        for years in (15, 25):
            seen, alarmed, squares = [], [], []
            for effect in year_effects(rng, 4 * draws, years, 0.3, 0.4):
                sample, totals = samples[rng.integers(draws)], np.empty((years, 2))
                for year in range(years):
                    sample = sample if panels else samples[rng.integers(draws)]
                    totals[year] = sample[year % len(sample)][rng.integers(shapes.shape[1])]
                estimate = np.where(totals[:, 0] > 0, totals[:, 0], np.nan)
                variance = np.nan_to_num(np.log1p(totals[:, 1] / estimate**2), nan=np.log(2))
                logs = np.log(np.nan_to_num(estimate, nan=np.nanmin(estimate) / 2)) + effect
                fit = fit_lines(
                    np.arange(float(years)), logs[None], np.diag(variance), np.zeros(years, int)
                )
                seen.append(fit.below(-np.log(0.95))[0] > 0.975)
                alarmed.append(abs(fit.below(0)[0] - 0.5) > 0.475)
                squares.append(np.expm1(variance).mean())
            stated = trend_power(
                cv=np.mean(squares) ** 0.5,
                year_sd=0.3,
                autocorrelation=0.4,
                years=years,
                panels=panels,
                site_correlation=alike,
                replicates=10_000,
            )
            design = f"{name}, {n} sites, " + ("panels 1 and 3" if panels else "new each year")
            rows.append(
                (
                    design,
                    years,
                    f"{100 * stated['power'][0]:.1f} %",
                    percent(seen),
                    percent(alarmed),
                )
            )
    print_table(["Programme", "Years", "Stated power", "Found", "False alarms"], rows)


def _year_of_sites(river, n, panels, seed):
    """For each year of the rotation and each censused year: the total and its variance, over 1."""
    sample, rotation = river.draw(n, seed, panels), []
    for sites in [sample.for_year(2001 + y).sites for y in range(3)] if panels else [sample.sites]:
        local, weight = _neighbours(sites)
        z = weight * (river.density.loc[sites["segment_id"]].to_numpy() / river.totals).T
        rotation.append(
            [(own.sum(), stratum_variance(own, local, even=not panels)[0]) for own in z]
        )
    return rotation


def _neighbours(sites):
    points, weight = sites.geometry.to_crs(5070), sites["weight"].to_numpy()
    return neighbourhoods(points.x.to_numpy(), points.y.to_numpy(), weight), weight


def assisted(data, draws):
    """A ratio estimator whose auxiliary is the density predicted from the two seasons before."""
    rows = []
    for name in ("Newaukum", "Idaho", "Battle Creek"):
        river, runs = census(data, name), []
        for seed in range(draws):
            sample, year = river.draw(river.n, seed), 2 + seed % (len(river.totals) - 2)
            now, *earlier = (river.walk(sample, year - lag) for lag in range(3))
            placed = [
                this_season(river_of(river.frame), river.segments, s, "density")
                for s in (now, *earlier)
            ]
            x = find_pattern(river.frame, river.segments, placed[1:], ()).density
            x = x if x.any() else x + 1
            local, weight = _neighbours(now)
            y, own, whole = (
                now["density"].to_numpy(),
                x[placed[0]["segment"]],
                x @ river.segments.miles,
            )
            ratio = weight @ y / (weight @ own)
            residuals = weight * (y - ratio * own) * whole / (weight @ own)
            variance = stratum_variance(residuals, local, even=False)[0]
            total, degrees = (
                np.array(ratio * whole),
                np.array(np.clip((y > 0).sum(), 1, len(y) - 1)),
            )
            limits = total_limits(
                total, np.array(variance), degrees, "log", expanded=total, seen=y.sum()
            )
            truth = river.totals[year]
            runs.append(
                (total / truth - 1, weight @ y / truth - 1, limits[0] <= truth <= limits[1])
            )
        error, plain, held = np.array(runs).T
        ratio = (error**2).mean() / (plain**2).mean()
        doubt = (error**2 - ratio * plain**2).std() / draws**0.5 / (plain**2).mean()
        rows.append(
            (name, f"{ratio:.2f} ± {doubt:.2f}", f"{100 * error.mean():+.1f} %", percent(held))
        )
    print_table(["Census", "Squared error ÷ plain", "Bias", "Held"], rows)


def promise(data, draws):
    """Twice the true CV, against the precision that seasons report."""
    rows = []
    for name, frame, points, _, n in islice(rivers(data), 2):
        for even in (True, False):
            row = gf.simulate(
                frame,
                points[-1].to_frame("geometry"),
                n,
                evenly_spread=even,
                replicates=4 * draws,
                seed=1,
                points_beyond_frame=True,
            ).table.iloc[0]
            variance = "local" if even else "blended"
            figures = (
                f"±{200 * row['cv']:.0f} %",
                f"{row['variance_ratio']:.2f}",
                f"±{100 * row['precision']:.0f} %",
            )
            rows.append((f"{name}, {n} sites", variance, *figures))
    print_table(["Census", "Variance", "Twice the CV", "Variance ratio", "Reported"], rows)


def main():
    studies = {study.__name__: study for study in (change, alarms, power, assisted, promise)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("studies", nargs="*", default=list(studies))
    parser.add_argument("--draws", type=int, default=300)
    given = parser.parse_args()
    warnings.simplefilter("ignore", gf.DataWarning)
    for name in given.studies:
        studies[name](given.data, given.draws)


if __name__ == "__main__":
    main()
