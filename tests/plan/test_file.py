import pytest

from geoframe.errors import InputError
from geoframe.plan.file import read_plan
from geoframe.plan.sections import draw, estimate


@pytest.fixture
def plan(tmp_path):
    def read(text):
        (tmp_path / "plan.toml").write_text(text)
        return read_plan(tmp_path / "plan.toml")

    return read


def test_paths_are_relative_to_the_plan(plan, tmp_path):
    read = plan('[estimate]\nvisits = { path = "v.csv", columns = { live = "Adults" } }')
    assert read.options(estimate.Options).visits.path == tmp_path / "v.csv"
    assert read.options(estimate.Options).output == tmp_path / "results"
    assert read.options(draw.Options).output == tmp_path / "draw.gpkg"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[draw]\nseeed = 1", 'key "draw.seeed": there is no such key. Did you mean "seed"'),
        ("[drwa]\nn = 1", 'Did you mean "draw"'),
        ('[draw]\nn = "many"', "key \"draw.n\": found 'many'"),
        ("format_version = 2", "format version 2"),
        ("[draw", "not a TOML file"),
    ],
)
def test_bad_plans_are_refused(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan(text)


def test_a_plan_saved_in_windows_1252(tmp_path):
    (tmp_path / "plan.toml").write_bytes('name = "Cañon Creek"'.encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert read_plan(tmp_path / "plan.toml").heading.name == "Cañon Creek"
