import configparser
import json
import sys
import zipfile

import pytest


@pytest.fixture
def profiles(tmp_path, monkeypatch):
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    return tmp_path / "profiles"


def test_it_goes_in_the_starting_profile_and_spares_the_other_settings(profiles, geoframe):
    settings = profiles / "Coho" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    (profiles / "profiles.ini").write_text("[core]\ndefaultProfile=Coho\n")
    before = b"[A]\r\nb=\xe9%\r\n[PythonPlugins]\r\ngeoframe_qgis=false\r\nc=true\r\n\r\n[D]\r\n"
    settings.write_bytes(before)
    for _ in range(2):
        geoframe("qgis")
        assert settings.read_bytes() == before.replace(b"false", b"true")
    link = profiles / "Coho" / "python" / "plugins" / "geoframe_qgis" / "link.json"
    assert json.loads(link.read_text())["python"] == sys.executable


def test_it_installs_before_qgis_has_ever_run(profiles, geoframe):
    geoframe("qgis")
    [settings] = profiles.glob("default/*/QGIS3.ini")
    assert settings.read_text().split() == ["[PythonPlugins]", "geoframe_qgis=true"]


def test_the_zip_holds_the_plugin_and_installs_nothing(profiles, geoframe):
    geoframe("qgis", "-o", "plugin.zip")
    metadata = configparser.ConfigParser()
    with zipfile.ZipFile("plugin.zip") as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"geoframe_qgis"}
        metadata.read_string(archive.read("geoframe_qgis/metadata.txt").decode())
    assert metadata["general"].getboolean("hasProcessingProvider")
    assert not profiles.exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "plugin.txt"], "ends in .zip"),
        (["--profile", "nowhere"], "no such folder"),
        (["--profile", ".", "-o", "plugin.zip"], "leave out"),
    ],
)
def test_bad_flags_are_refused(profiles, geoframe, words, message):
    assert message in geoframe("qgis", *words, status=2).stderr
