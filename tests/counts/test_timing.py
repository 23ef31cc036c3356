import numpy as np
import pandas as pd
import pytest

from geoframe.counts.timing import missed_share

RUN = np.array([0, 0, 0, 4, 10, 16, 8, 2, 0.0])


def shares(counts, group=None, new=False):
    """`counts` is sites by weeks, and missing where there was no visit."""
    curve, week = np.nonzero(~np.isnan(counts))
    table = pd.DataFrame({"curve": curve, "day": 7.0 * week, "expanded": counts[curve, week]})
    days = table.groupby("curve")["day"]
    zeros = None if new else (days.min().to_numpy() - 7, days.max().to_numpy() + 7)
    return missed_share(table, np.zeros(len(counts), int) if group is None else group, zeros)


@pytest.mark.parametrize("new", [False, True])
@pytest.mark.parametrize(
    ("skipped", "kept"),
    [
        (range(2, 9), False),
        (range(5, 9), False),
        (range(6), False),
        (range(4, 7), False),
        (range(2), True),
        ([8], True),
        ([1], True),
    ],
)
def test_early_ends_late_starts_and_gaps_matter_only_in_the_run(skipped, kept, new):
    counts = np.tile(RUN, (4, 1))
    counts[0, list(skipped)] = np.nan
    assert (shares(counts, new=new) <= 0.15).tolist() == [kept, True, True, True]


def test_a_sites_own_fish_have_no_say():
    counts = np.tile(RUN, (4, 1))
    counts[0, 5:] = np.nan
    rich, empty = counts.copy(), counts.copy()
    rich[0] *= 1000
    empty[0] *= 0
    assert shares(rich)[0] == pytest.approx(shares(empty)[0])


def test_a_gap_that_all_share_fails_none():
    counts = np.tile(RUN, (4, 1))
    counts[:, 4:7] = np.nan
    assert not shares(counts).any()


def test_strata_that_were_each_walked_in_their_own_run_stand():
    gone = np.full(9, np.nan)
    counts = np.array([np.r_[RUN, gone]] * 2 + [np.r_[gone, RUN]] * 2)
    assert not shares(counts, np.array([0, 0, 1, 1])).any()


def test_the_rule_removes_the_bias_of_sites_given_up_and_adds_none():
    rng, errors = np.random.default_rng(5), []
    for _ in range(150):
        counts = rng.poisson(rng.gamma(0.4, 2.5, (20, 1)) * RUN).astype(float)
        truth = counts.sum(axis=1).mean()
        counts[:6][np.arange(9) >= rng.integers(2, 6, (6, 1))] = np.nan
        totals = np.nansum(counts, axis=1)
        errors.append([totals.mean() - truth, totals[shares(counts) <= 0.15].mean() - truth])
    without, ruled = np.mean(errors, axis=0) / (np.std(errors, axis=0) / np.sqrt(len(errors)))
    assert without < -10
    assert abs(ruled) < 3.5
