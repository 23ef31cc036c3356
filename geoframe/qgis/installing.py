"""Put the plugin in a QGIS profile, or in a zip file."""

import json
import os
import re
import sys
import zipfile
from pathlib import Path

from geoframe.errors import InputError
from geoframe.io.output.staging import replacing, staged
from geoframe.qgis.description import PLUGIN, Commands, describe
from geoframe.steps._outcome import Outcome
from geoframe.version import __version__

_METADATA = f"""[general]
name=geoframe
description=Draw salmon spawning survey sites, and estimate and map the escapement
about=Runs the commands of geoframe, which is installed apart from QGIS, from the toolbox.
version={__version__}
author=The geoframe maintainers
email=
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
"""
_WHERE = "geoframe is in the Processing toolbox (Processing > Toolbox)."


def install(commands: Commands, profile: Path | None) -> Outcome:
    """Install the plugin and switch it on, in this profile or in those that QGIS starts with."""
    if profile and not profile.is_dir():
        raise InputError(
            f"{profile}: there is no such folder. QGIS shows a profile's under Settings > User "
            "Profiles > Open Active Profile Folder."
        )
    folders = []
    for one in [profile] if profile else _usual_profiles():
        folders.append(one / "python" / "plugins" / PLUGIN.name)
        write_plugin(commands, folders[-1])
        _switch_on(one)
    return Outcome([], written=folders, next_step=f"Start QGIS, or restart it. {_WHERE}")


def write_plugin(commands: Commands, folder: Path) -> None:
    """Write the plugin's own folder."""
    with staged(folder, name="qgis", force=True) as stage:
        for name, content in _files(commands).items():
            (stage / name).write_bytes(content)


def write_zip(commands: Commands, path: Path) -> Outcome:
    """Write the plugin as QGIS's plugin manager takes it."""
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: the plugin is a zip file. Give a name that ends in .zip.")
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _files(commands).items():
            archive.writestr(f"{PLUGIN.name}/{name}", content)
    step = "In QGIS, choose it under Plugins > Manage and Install Plugins > Install from ZIP."
    return Outcome([], written=[path], next_step=f"{step} Then {_WHERE}")


def _files(commands: Commands) -> dict[str, bytes]:
    # By the sizes and times of these files, the plugin notices an upgrade without starting Python.
    package = PLUGIN.parents[1]
    states = {path.relative_to(package).as_posix(): path.stat() for path in package.rglob("*.py")}
    link = {
        "python": sys.executable,
        "package": str(package),
        "files": {name: [state.st_size, int(state.st_mtime)] for name, state in states.items()},
    }
    made = {
        "metadata.txt": _METADATA,
        "link.json": json.dumps(link),
        "commands.json": json.dumps(describe(commands), indent=1),
    }
    sources = {path.name: path.read_bytes() for path in sorted(PLUGIN.glob("*.py"))}
    return sources | {name: text.encode() for name, text in made.items()}


def _usual_profiles() -> list[Path]:
    """The profile that each major version of QGIS here starts with."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        homes = [Path(custom)]
    else:
        if sys.platform == "win32":
            data = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        elif sys.platform == "darwin":
            data = Path.home() / "Library" / "Application Support"
        else:
            data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
        homes = [data / "QGIS" / name for name in ("QGIS3", "QGIS4")]
        homes = [home for home in homes if home.is_dir()] or homes
    return [home / "profiles" / _starting_profile(home / "profiles") for home in homes]


def _starting_profile(profiles: Path) -> str:
    pairs = (line.partition("=") for line in _text(profiles / "profiles.ini").splitlines())
    settings = {key: value.strip('"') for key, _, value in pairs}
    names = [settings.get("lastProfile"), settings.get("defaultProfile")]
    if settings.get("selectionPolicy") == "1":  # always the default, and not the last one used
        names.reverse()
    return next((name for name in names if name and (profiles / name).is_dir()), "default")


def _switch_on(profile: Path) -> None:
    """Tick the plugin in a profile's settings, and leave their every other byte as it is."""
    version = "QGIS4" if "QGIS4" in profile.absolute().parts else "QGIS3"
    usual = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS") / f"{version}.ini"
    for path in sorted(profile.glob("*/QGIS[0-9].ini")) or [usual]:
        text = _text(path)
        end = "\r\n" if "\r\n" in text else "\n"
        if not re.search(r"(?m)^\[PythonPlugins\]\r?\n", text):
            text += f"{end}[PythonPlugins]{end}"
        before, heading, after = re.split(r"(?m)^(\[PythonPlugins\]\r?\n)", text, maxsplit=1)
        section, bracket, rest = after.partition("\n[")
        section = re.sub(rf"(?m)^{PLUGIN.name}=.*\n?", "", section)
        text = f"{before}{heading}{PLUGIN.name}=true{end}{section}{bracket}{rest}"
        scratch = path.with_suffix(".geoframe")
        try:
            path.parent.mkdir(exist_ok=True)
            scratch.write_bytes(text.encode("utf-8", "surrogateescape"))
            if path.exists():  # the settings can hold passwords
                scratch.chmod(path.stat().st_mode)
            scratch.replace(path)
        except OSError as error:
            raise InputError(
                f"The plugin is installed, but {path} cannot be written: {error.strerror}. In "
                "QGIS, tick geoframe under Plugins > Manage and Install Plugins > Installed."
            ) from None


def _text(path: Path) -> str:
    return path.read_bytes().decode("utf-8", "surrogateescape") if path.is_file() else ""
