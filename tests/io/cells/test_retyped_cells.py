"""Cells that were typed or pasted another way mean the same, or are pointed out."""

from pathlib import Path

import pandas as pd
import pytest

from geoframe.design.sizing.past_seasons import stratum_moments
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import read_table


@pytest.mark.parametrize("rule", ["```", "-----,", "=====,"])
def test_a_rule_under_a_table_is_not_a_fish(tmp_path: Path, rule: str) -> None:
    path = tmp_path / "tagged.csv"
    path.write_text(f"tag_id,sex\nT1,f\nT2,m\n???,\n{rule}\n")
    with pytest.warns(UserWarning, match="row 5: .* under the table"):
        table = read_table(path, "tagged", ["tag_id"])
    assert table.text("tag_id").tolist() == ["T1", "T2", "???"]


def test_an_accent_is_one_label_however_it_is_encoded() -> None:
    table = read_table(pd.DataFrame({"area": ["Le\u0301a", "L\u00e9a", "L\u00e9a"]}), "carcasses")
    labels = read_labels(table, "area")
    table.check()
    assert labels.tolist() == ["L\u00e9a"] * 3


def test_past_sites_have_their_status_and_use_in_any_case() -> None:
    sites = pd.DataFrame(
        {
            "density": [10, 20, None, 900],
            "status": ["Surveyed", None, "Assume Zero", "Surveyed"],
            "use": ["Base", "Base", None, "Census"],
        }
    )
    moments = stratum_moments(sites).iloc[0]
    assert moments[["sites", "mean", "variance"]].tolist() == pytest.approx([3, 10, 100])


def test_a_past_stratum_spelled_two_ways_is_pointed_out() -> None:
    sites = pd.DataFrame({"stratum": ["Elk", "Elk", "ELK"], "density": [1, 2, 3], "weight": 1})
    with pytest.warns(UserWarning, match='"Elk", "ELK" are read as different strata'):
        stratum_moments(sites)
