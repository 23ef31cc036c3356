import pandas as pd
import pytest

import geoframe as gf
from geoframe.display.drawable import prepare
from geoframe.display.setting import adopt, showing
from geoframe.display.units import shown_table, shown_text, shown_units
from geoframe.frame.map import frame_map
from tests.rivers import parallel


def test_only_columns_that_name_their_unit_are_converted_and_only_once():
    table = pd.DataFrame({"miles": [10.0], "density": [8.0], "river_mile": [3.0], "Six Miles": [1]})
    with showing("kilometres"):
        shown = shown_table(shown_table(table))
    assert shown.iloc[0].to_dict() == pytest.approx(
        {"kilometres": 16.09344, "density_per_kilometre": 4.97097}
        | {"river_kilometre": 4.828032, "Six Miles": 1}
    )


@pytest.mark.parametrize(
    ("ours", "shown"),
    [
        ("1,000.0 miles not covered", "1,609.3 kilometres not covered"),
        ("Held for 9 days at river mile 12.5.", "Held for 9 days at river kilometre 20.1."),
        ("Kept from mile 0 to mile 1.25.", "Kept from kilometre 0 to kilometre 2.01."),
        (
            "From 2 to 10 miles. Its miles grew.",
            "From 3.22 to 16.1 kilometres. Its kilometres grew.",
        ),
        ("The miles are 12. It has 3 redds per mile.", None),
        ("It has long surveyed_miles. Check that they are miles.", None),
        ('Stratum "a. 10 miles" is in Ten Mile Creek, in 2 miles.csv.', None),
    ],
)
def test_a_unit_in_a_sentence_changes_only_with_its_number(ours, shown):
    assert shown_text(ours) == ours
    with showing("kilometres"):
        assert shown_text(ours) == (shown or ours)


def test_a_total_that_differs_from_its_one_group_is_kept_apart():
    table = pd.DataFrame({"stratum": ["elk", "total"], "estimate": [5.0, 9.0]})
    assert len(shown_table(table)) == 2


def test_a_map_keeps_the_units_that_it_was_made_in():
    reaches = gf.read_frame(parallel(10.0)).reaches
    with showing("kilometres"):
        spec = frame_map(reaches)
    [layer] = prepare(spec).layers
    assert "16.1 kilometres" in spec.subtitle
    assert layer.layer.fields["miles"] == "Habitat kilometres"
    assert layer.table["miles"].iloc[0] == pytest.approx(reaches["miles"].iloc[0] * 1.609344)


def test_a_setting_ends_with_its_block():
    with showing():
        adopt("kilometres")
        assert shown_units() == "kilometres"
    adopt("kilometres")
    assert shown_units() == "miles"
