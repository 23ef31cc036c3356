import pandas as pd
import pytest

from geoframe import DataWarning, InputError
from geoframe.counts.selection import Selection, seasons_of, select, species_of
from geoframe.io.tables.table import read_table

pytestmark = pytest.mark.filterwarnings("error::geoframe.errors.DataWarning")

WINTERS = ["2023-11-02", "2024-01-20", "2024-10-28", "2025-01-03"]


def table_of(options=None, what="visits", **columns):
    return read_table({"path": pd.DataFrame({"live": 1, **columns}), **(options or {})}, what)


def test_several_species_are_a_question_and_never_a_sum():
    names = {"Species Name": ["Coho", "COHO ", "coho salmon", "Chinook", "Coho"]}
    with pytest.raises(InputError, match=r'"Chinook", "Coho".*--species'):
        select(table_of(**names))
    for species, chosen, rows in (("coho", "Coho", 4), ("King", "Chinook", 1), ("All", "all", 5)):
        table = table_of(**names)
        assert (select(table, species=species), len(table.rows)) == (Selection(chosen), rows)
        assert sum(table.account.left_out.values()) == 5 - rows
    with pytest.raises(InputError, match='no row of "chum"'):
        select(table_of(**names), species="chum")


def test_one_value_needs_no_question():
    assert select(table_of(species=[], date=[])) == Selection()
    assert select(table_of(species=["coho"] * 2, date=WINTERS[:2])) == Selection("coho", 2023)
    assert select(table_of(site=[1]), species="coho", year=2020) == Selection("coho", 2020)


def test_a_blank_or_misspelt_species_is_not_dropped_in_silence():
    with pytest.warns(DataWarning, match='row 3 has no species, and was taken as "coho"'):
        select(table_of(species=["coho", None]))
    with pytest.raises(InputError, match='row 3, column "species": found nothing'):
        select(table_of(species=["coho", None, "chum"]), species="coho")
    table = table_of(species=["coho", None, "chum"])
    select(table, species="coho", shared=True)
    assert table.rows.tolist() == [2, 3]
    with pytest.raises(InputError, match='"cohoe", which may be "coho"'):
        select(table_of(species=["coho", "cohoe"]), species="coho")


def test_species_in_codes():
    table = table_of({"codes": {"1": "chum", "2": "coho"}}, spp=[1, 2])
    assert species_of(table).tolist() == ["chum", "coho"]
    assert table.counts("live").tolist() == [1, 1]


@pytest.mark.parametrize(
    "columns",
    [
        {"date": WINTERS},
        {"date": WINTERS, "year": [2023, 2024, 2024, 2025]},
        {"date": WINTERS, "year": [2023, 2023, 2024, None]},
        {"Year": 2024, "Month": [1, 2, 11, 12], "Day": 5},
        {"date": WINTERS, "season": ["fall", "winter"] * 2},
        {"season": ["2023-24", "2023/2024", "2024", "2024–25"]},
        {"Run Year": [2023, 2023, 2024, 2024]},
        {"date": ["2023-03-01", "2023-05-01", "2024-02-10", "2024-04-01"]},
    ],
)
def test_seasons_may_cross_new_year(columns):
    with pytest.raises(InputError, match=r'"2023", "2024".*--year'):
        select(table_of(**columns))
    table = table_of(**columns)
    assert select(table, year=2023).year == 2023
    assert table.left_out.to_dict() == dict.fromkeys([4, 5], "of another season")


def test_each_species_has_its_own_calendar_unless_one_is_given():
    columns = {"date": [*WINTERS[:2], "2024-02-01", "2024-06-01"], "species": list("aabb")}
    assert seasons_of(table_of(**columns)).tolist() == [2023, 2023, 2024, 2024]
    assert seasons_of(table_of(**columns), season_start="07-01").tolist() == [2023] * 4


def test_a_blank_year_is_an_error_where_no_date_settles_it():
    with pytest.raises(InputError, match='row 3, column "year": found nothing'):
        select(table_of(year=[2023, None]), year=2023)


def test_one_season_of_dates_may_go_by_either_of_its_years():
    tags, late = ({"date": [day]} for day in WINTERS[:2])
    assert select([table_of(**tags), table_of(None, "carcasses", **late)]).year == 2023
    assert select(table_of(**late), year=2023).year == 2023
    assert select([table_of(date=WINTERS[:2]), table_of(None, "sites", year=[2024])]).year == 2024
    with pytest.raises(InputError, match='years "2023"'):
        select(table_of(**tags), year=2022)


def test_tables_must_be_of_the_same_fish():
    tables = [table_of(None, "tags", species=["coho"]), table_of(species=["chum"])]
    with pytest.raises(InputError, match="same species"):
        select(tables)


@pytest.mark.parametrize(
    ("column", "values"), [("run", ["Spring", "Fall"]), ("life_stage", ["adult", "smolt"])]
)
def test_runs_and_life_stages_are_asked_about(column, values):
    with pytest.raises(InputError, match="not the same fish"):
        select(table_of(**{column: values}))
    for options, rows in (
        ({"columns": {column: ""}}, 2),
        ({"where": f"{column} = '{values[0]}'"}, 1),
    ):
        select(table := table_of(options, **{column: values}))
        assert len(table.rows) == rows
    select(table_of(species=["a", "b"], **{column: values}), several=["species"])
    assert select(table_of(run=[1, 2])) == Selection()
