import pandas as pd
import pytest

from geoframe.recapture.mixing import Check, pearson, selectivity_case


def test_every_published_test_of_mixing(reference):
    tables = reference("mixing").groupby(["study", "year", "test"])
    for row in reference("mixing_p").itertuples():
        cells = tables.get_group((row.study, row.year, row.test))
        check = pearson(cells.pivot(index="row", columns="column", values="count"))
        expected = (row.recomputed_chi_square, row.recomputed_df, row.recomputed)
        assert (check.statistic, check.degrees, check.p) == pytest.approx(expected)


def test_thin_weeks_join_their_neighbours():
    weeks = pd.DataFrame([[0, 2], [10, 30], [20, 20], [0, 0], [15, 25], [1, 0]])
    check = pearson(weeks, ordered=True)
    assert check.p == pearson(pd.DataFrame([[10, 32], [20, 20], [16, 25]])).p
    assert check.note == "5 periods pooled to 3."
    assert "rough" in pearson(weeks).note


def test_one_area_gives_no_test():
    assert pearson(pd.DataFrame([[10, 30], [0, 0]])) is None


def test_the_four_cases():
    same, other = Check(0, 0, 0.5), Check(0, 0, 0.01)
    pairs = [(same, same), (same, other), (other, same), (other, other)]
    assert [selectivity_case(*pair) for pair in pairs] == ["I", "II", "III", "IV"]
