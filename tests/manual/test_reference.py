"""The reference pages list what the code has and nothing else, and every link leads somewhere."""

import re
from pathlib import Path
from typing import get_args, get_origin

import pytest

import geoframe as gf
from geoframe.cli.app import app
from geoframe.io.options import Section, TableOptions
from geoframe.plan.file import Heading, section_models

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("[ls]*/README.md")]
MODELS = {
    "Above the first table": Heading,
    "Reading a table": TableOptions,
    **{f"[{name}]": model for name, model in section_models().items()},
}


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def first_column(text):
    """The names in backticks in the first column of every table."""
    return re.findall(r"`([^`]+)`", "".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE)))


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return [annotation]
    return [model for part in get_args(annotation) for model in models_in(part)]


def keys_of(model):
    """A model's keys, with the dotted keys of inner tables that have no heading of their own."""
    for key, field in model.model_fields.items():
        inner = [m for m in models_in(field.annotation) if m not in MODELS.values()]
        if inner and get_origin(field.annotation) is dict:
            # A table for each year repeats keys, so they are named in its row and not listed.
            names = [name for m in inner for name in keys_of(m)]
            assert [name for name in names if f"`{name}`" not in text_of("docs/plan.md")] == []
            inner = []
        yield from [f"{key}.{name}" for m in inner for name in keys_of(m)] or [key]


def test_every_key_of_the_plan_is_documented_and_no_other():
    _, *parts = re.split(r"^## (.*)$", text_of("docs/plan.md"), flags=re.MULTILINE)
    sections = zip(parts[::2], parts[1::2], strict=True)
    documented = {heading.strip("`"): sorted(first_column(text)) for heading, text in sections}
    assert documented == {heading: sorted(keys_of(model)) for heading, model in MODELS.items()}


def test_every_public_name_is_documented_and_no_other():
    assert sorted(first_column(text_of("docs/library.md"))) == sorted(gf.__all__)


def test_the_readme_names_every_command():
    commands = {command.name for command in app.registered_commands}
    assert commands - set(re.findall(r"`(\w+)`", text_of("README.md"))) == set()


@pytest.mark.parametrize(
    ("index", "files"),
    [
        ("README.md", "docs/*.md"),
        ("README.md", "notebooks/*.ipynb"),
        ("sampling/README.md", "sampling/*.toml"),
        ("layers/README.md", "layers/*.csv"),
        ("layers/README.md", "layers/*.geojson"),
    ],
)
def test_an_index_names_every_file(index, files):
    assert [path.name for path in ROOT.glob(files) if path.name not in text_of(index)] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_to_files_and_headings():
    broken = []
    for page in [*PAGES, *ROOT.glob("notebooks/*.ipynb")]:
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []
