import json
import re

import numpy as np
import pandas as pd
import pytest

import geoframe as gf

MOVES = np.array([[0.7, 0.2, 0.1], [0.15, 0.6, 0.25], [0.05, 0.25, 0.7]])
FISH, MARKING, RECOVERY = np.array([4000, 9000, 6000]), [0.3, 0.1, 0.2], [0.15, 0.3, 0.2]


def study(rng):
    marked = rng.binomial(FISH, MARKING)
    chances = np.column_stack([MOVES * RECOVERY, 1 - MOVES @ RECOVERY])
    recaptures, unmarked = (rng.multinomial(n, chances)[:, :3] for n in (marked, FISH - marked))
    return recaptures, marked, (recaptures + unmarked).sum(axis=0)


def test_every_published_fit_is_matched_or_refused_as_unsound(data):
    folder, unsound = data / "spas-darroch", {}
    answers = pd.read_csv(folder / "published_answers.csv")
    for row in answers.itertuples():
        cells = np.loadtxt(folder / f"{row.dataset}.csv", delimiter=",")
        counts = cells[:-1, :-1], cells[:-1].sum(axis=1), cells[:, :-1].sum(axis=0)
        try:
            total = gf.darroch(
                *counts, pool_rows=row.row_pool.split(), pool_columns=row.col_pool.split()
            )
        except gf.InputError as error:
            unsound[row.dataset, row.model] = str(error)
            rows, columns = map(json.loads, re.findall(r"\[.*?\]", str(error)))
            mended = gf.darroch(*counts, pool_rows=rows, pool_columns=columns)
            assert not mended.details["held"]
            continue
        assert total.estimate == pytest.approx(row.N, abs=1)
        assert total.standard_error == pytest.approx(row.SE, rel=0.001)
        assert bool(total.details["held"]) == (row.N == 73440)
    assert (len(answers), len(unsound)) == (17, 2)
    assert "singular" in unsound["Conne1991", "No restrictions"]
    assert "negative" in unsound["HarrisonF2011", "No restrictions"]


def test_a_square_table_gives_the_exact_solution():
    recaptures, marked, inspected = study(np.random.default_rng(1))
    total = gf.darroch(recaptures, marked, inspected)
    assert total.estimate == pytest.approx(inspected @ np.linalg.inv(recaptures) @ marked)
    assert total.table["estimate"].sum() == pytest.approx(total.estimate)


def test_one_stratum_is_petersens_estimate():
    total = gf.darroch([[50]], [200], [400])
    assert total.estimate == pytest.approx(1600)
    assert total.standard_error**2 == pytest.approx(200 * 400 * 150 * 350 / 50**3)


@pytest.mark.parametrize("scale", [1, 10_000])
@pytest.mark.parametrize("transposed", [False, True])
def test_expected_counts_give_back_the_truth_either_way_round(transposed, scale):
    recaptures = scale * np.array([[40, 20, 10], [5, 30, 45]])
    marked, inspected = scale * np.array([300, 400]), np.array([4, 9]) @ recaptures
    counts = (recaptures.T, inspected, marked) if transposed else (recaptures, marked, inspected)
    total = gf.darroch(*counts)
    assert total.table["estimate"].tolist() == pytest.approx([1200 * scale, 3600 * scale])
    assert set(total.table["event"]) == {"recovery" if transposed else "marking"}


@pytest.mark.parametrize("shape", ["square", "wide"])
def test_simulated_studies_are_unbiased_and_covered(shape):
    rng, runs, found = np.random.default_rng(4), 150, []
    for _ in range(runs):
        recaptures, marked, inspected = study(rng)
        if shape == "wide":
            part = rng.binomial(recaptures[:, 2], 0.5)
            seen = part.sum() + rng.binomial(inspected[2] - recaptures[:, 2].sum(), 0.5)
            recaptures = np.column_stack([recaptures[:, :2], recaptures[:, 2] - part, part])
            inspected = [*inspected[:2], inspected[2] - seen, seen]
        total = gf.darroch(recaptures, marked, inspected)
        found.append([total.estimate, total.standard_error, total.lower < 19000 < total.upper])
    estimate, error, covered = np.array(found).T
    assert estimate.mean() == pytest.approx(19000, abs=4 * estimate.std() / np.sqrt(runs))
    assert (error**2).mean() / estimate.var() == pytest.approx(1, abs=4 * np.sqrt(2 / runs))
    assert covered.mean() == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / runs))


def test_labels_name_the_strata_and_align_the_margins():
    recaptures = pd.DataFrame([[40, 10], [5, 45]], ["early", "late"], ["up", "down"])
    total = gf.darroch(recaptures, pd.Series({"late": 300, "early": 200}), [450, 550])
    assert total.table["stratum"].tolist() == ["early", "late"]
    assert total.table["estimate"].tolist() == pytest.approx([2000, 3000])


def test_a_stratum_held_at_its_marks_warns_and_has_no_interval():
    with pytest.warns(gf.DataWarning, match='holds marking stratum "2"'):
        total = gf.darroch([[40, 20, 10], [10, 30, 45]], [300, 400], [460, 220, 130])
    assert total.table["standard_error"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (([[10, 20], [20, 40]], [100, 200], [300, 500]), "singular.*[Pp]ool"),
        (([[10, 20], [0, 0]], [100, 200], [300, 500]), 'no recaptures in marking stratum "2"'),
        (([[10, 20, 5], [20, 40, 10]], [100, 200], [300, 500, 90]), "singular"),
        (([[30, 20], [20, 30]], [200, 200], [900, 100]), "negative.*marking stratum.*[Pp]ool"),
        (([[30, 20], [20, 30]], [900, 100], [200, 200]), "negative.*recovery stratum"),
        (([[90, 60, 50], [60, 90, 90]], [900, 900], [3000, 200, 200]), "negative"),
        (([[0, 0], [0, 0]], [100, 200], [300, 500]), "no recaptures"),
        (([[10, 20], [5, 40]], [25, 200], [300, 500]), 'marked, row "1"'),
        (([[10, 20], [5, 40]], [100, 200], [300, 50]), 'inspected, column "2"'),
        (([[10, 20], [5, 40]], [100], [300, 500]), "2 rows"),
        (([[10, -2], [5, 40]], [100, 200], [300, 500]), "place 1, 2"),
        (([[10, np.nan], [5, 40]], [100, 200], [300, 500]), "whole number"),
        (([[10], [5, 40]], [100, 200], [300, 500]), "matrix"),
    ],
)
def test_unsound_fits_and_impossible_counts_give_no_number(counts, message):
    with pytest.raises(gf.InputError, match=message):
        gf.darroch(*counts)


def test_pooling_needs_a_label_for_each_row():
    with pytest.raises(gf.InputError, match="pool_rows: give 2 labels"):
        gf.darroch([[40, 10], [5, 45]], [200, 300], [450, 550], pool_rows=[1])
