from pathlib import Path

import pandas as pd
import pytest

COUNTS = ("--marked", 880, "--inspected", 694, "--recaptured", 192)


def estimates(folder="recapture"):
    return pd.read_csv(Path(folder) / "estimates.csv").set_index("method")


def test_three_counts(geoframe):
    assert "3,172" in geoframe("recapture", *COUNTS).stdout
    assert estimates().at["pooled", "estimate"] == pytest.approx(3171.512953)
    seed = pd.read_csv("recapture/bootstrap.csv")["seed"][0]
    geoframe("recapture", *COUNTS, "--seed", seed, "-o", "again")
    assert estimates("again").equals(estimates())


def test_the_generated_tables_then_counts_into_the_same_folder(geoframe, examples):
    tables = [
        "--tagged",
        "layers/chinook_tagged.csv",
        "--carcasses",
        "layers/chinook_carcasses.csv",
    ]
    geoframe("recapture", *tables, "--adult-mm", 600, "--seed", 1)
    standing = estimates().query("stands").squeeze()
    assert standing["lower"] < 3000 < standing["upper"]
    page = Path("recapture/report.html").read_text("utf-8")
    for words in ("Case I", "Sexes and ages", "Tag loss", "MEPS", "left out as jacks"):
        assert words in page
    geoframe("recapture", *COUNTS)
    assert not Path("recapture/composition.csv").exists()


def test_rows_of_sums_for_one_sex_alone_are_refused(geoframe):
    rows = ["female,all,50,90,10", "male,small,30,40,8", "male,large,30,40,8"]
    Path("counts.csv").write_text("\n".join(["sex,size,marked,inspected,recaptured", *rows]))
    assert "only some classes" in geoframe("recapture", "--counts", "counts.csv", status=2).output


def test_areas_are_mapped_on_the_plans_frame_if_it_can_be_read(geoframe, examples):
    Path("tagged.csv").write_text("batch,count\npunch,200")
    rows = ["mainstem,punch,8", "mainstem,,32", "tributary,punch,9", "tributary,,51"]
    Path("carcasses.csv").write_text("\n".join(["area,batch,count", *rows]))
    plan = "[recapture]\ntagged = 'tagged.csv'\ncarcasses = 'carcasses.csv'\n[frame]\npath = "
    Path("plan.toml").write_text(plan + "'layers/streams.geojson'\nstratum = 'stratum'")
    geoframe("recapture", "plan.toml")
    assert "mainstem: 8 of 40" in Path("recapture/report.html").read_text("utf-8")
    Path("plan.toml").write_text(plan + "'gone.shp'")
    assert "not mapped" in geoframe("recapture", "plan.toml").output


def test_tag_loss_from_counts_in_a_plan(geoframe):
    plan = "[recapture]\nmarked = 486\ninspected = 92\nrecaptured = 14\none_tag = 8\n"
    Path("plan.toml").write_text(plan)
    geoframe("recapture", "plan.toml")
    assert estimates().at["pooled", "estimate"] == pytest.approx(2536.288)


def test_a_matrix_unsound_and_then_pooled(geoframe, data):
    matrix = ("--matrix", data / "spas-darroch" / "Conne1991.csv")
    assert "pool_rows" in geoframe("recapture", *matrix).stderr
    assert estimates()["estimate"].isna().to_dict() == {"pooled": False, "darroch": True}
    geoframe("recapture", *matrix, "--pool-rows", "1,1,2,3,4,4", "--pool-columns", "1 2 3 4 5 5")
    assert estimates()["estimate"].round().tolist() == [68228, 67882]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give one source"),
        (COUNTS[:4], '"recaptured"'),
        ((*COUNTS, "--adult-mm", 600), "do not go together"),
        ((*COUNTS[:5], 0), "no recaptures"),
        ((*COUNTS[:5], 700), "only 694"),
        (("--matrix", "matrix.csv"), "row 2"),
    ],
)
def test_bad_input_writes_nothing(geoframe, arguments, message):
    Path("matrix.csv").write_text("40,10,150\n5,,250\n405,495,\n")
    assert message in geoframe("recapture", *arguments, status=2).stderr
    assert not Path("recapture").exists()
