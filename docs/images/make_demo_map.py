"""Remake demo-map.png, the README's picture: python docs/images/make_demo_map.py"""

import tempfile
from pathlib import Path

from PIL import Image, ImageChops, ImageOps

from geoframe.cli.app import app

WIDTH = 1200

with tempfile.TemporaryDirectory() as folder:
    app(["demo", folder], standalone_mode=False)
    with Image.open(Path(folder, "map.png")) as file:
        sheet = file.convert("RGB")
sheet = ImageOps.expand(sheet.crop(ImageChops.invert(sheet).getbbox()), 30, "white")
small = sheet.resize((WIDTH, round(WIDTH * sheet.height / sheet.width)), Image.Resampling.LANCZOS)
small.save(Path(__file__).with_name("demo-map.png"), optimize=True)
