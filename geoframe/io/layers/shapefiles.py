"""Check that a shapefile's parts agree, and find the encoding of its text."""

import codecs
import re
from pathlib import Path

from geoframe.errors import InputError, warn
from geoframe.io.layers.datasets import copy_dataset
from geoframe.io.paths import files_of

_SAMPLE_BYTES = 1 << 22
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_NO_CODE_PAGE = (0, 87)  # language drivers that say nothing, or just "this computer's"


def prepare_shapefile(path: Path, name: str, scratch: Path) -> tuple[Path, str | None]:
    """The file to read, and its encoding where GDAL would not get it right."""
    parts = {part.suffix.lower(): part for part in files_of(path)}
    remedy = "Get a whole copy of the shapefile, with all of its files."
    if path.suffix.lower() == ".dbf":  # a table alone, which needs no shapes
        if _is_cut_short(path):
            raise InputError(f"{name} is a dBase table that is cut short. Get a whole copy of it.")
        return _with_encoding(path, parts, name, scratch)
    if ".shx" not in parts:
        raise InputError(f"{name} has no .shx file beside it. {remedy}")
    if path.stat().st_size < 2 * int.from_bytes(_start(path)[24:28], "big"):
        raise InputError(f"{name} is cut short. {remedy}")
    if ".dbf" not in parts:
        warn(f"{name} has no .dbf file beside it, so it has shapes but no columns.")
        return path, None
    rows = int.from_bytes(_start(parts[".dbf"])[4:8], "little")
    shapes = (parts[".shx"].stat().st_size - 100) // 8
    if rows != shapes or _is_cut_short(parts[".dbf"]):
        raise InputError(
            f"{name} has {shapes:,} shapes, but its .dbf file is cut short or is another layer's "
            f"({rows:,} rows), so values would go to the wrong shapes. {remedy}"
        )
    return _with_encoding(path, parts, name, scratch)


def _is_cut_short(dbf: Path) -> bool:
    header = _start(dbf)
    rows, first, width = (
        int.from_bytes(header[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    return dbf.stat().st_size < first + rows * width


def _with_encoding(
    path: Path, parts: dict[str, Path], name: str, scratch: Path
) -> tuple[Path, str | None]:
    header = _start(parts[".dbf"]).ljust(32, b"\0")
    declared = _start(parts[".cpg"]).decode("ascii", "ignore").strip() if ".cpg" in parts else ""
    text = _accented_text(parts[".dbf"])
    broken = len(_NOT_UTF8.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * broken:
        if text and declared and _codec(declared) != "utf-8":
            warn(f'{name}: its .cpg file says "{declared}", but the text is UTF-8, and is so read.')
        return _mended(path, parts[".dbf"], scratch) if broken else path, "UTF-8"
    if _codec(declared) not in (None, "utf-8") or not (declared or header[29] in _NO_CODE_PAGE):
        return path, None
    warn(
        f"{name}: its .cpg file is {'wrong' if declared else 'missing'}, so its text was read as "
        "Windows-1252. If accents look wrong, write the right code page in the .cpg file."
    )
    return path, "CP1252"


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _codec(declared: str) -> str | None:
    spelled = re.sub(r"^8859-?", "iso8859-", re.sub(r"(?i)^(ansi|oem) ", "", declared))
    try:
        return "utf-8" if spelled == "65001" else codecs.lookup(spelled).name
    except LookupError, ValueError:
        return None


def _accented_text(dbf: Path) -> str:
    """The runs of bytes outside ASCII, among the field names and values, decoded as UTF-8."""
    with dbf.open("rb") as file:
        first = int.from_bytes(file.read(32)[8:10], "little")
        fields = file.read(max(first - 32, 0))
        blocks = [b" ".join(fields[at : at + 11].partition(b"\0")[0] for at in range(0, first, 32))]
        while len(blocks) < 5 and (block := file.read(_SAMPLE_BYTES)):
            if not block.isascii():
                blocks.append(block)
    runs = re.findall(rb"[\x80-\xff]+", b"".join(blocks))
    return b" ".join(runs).decode("utf-8", "surrogateescape")


def _mended(path: Path, dbf: Path, scratch: Path) -> Path:
    """A copy without the halves of letters that are left where text was cut to fit its field."""
    copy = copy_dataset(path, scratch)
    data = dbf.read_bytes()
    first = int.from_bytes(data[8:10], "little")

    def whole(text: bytes, filler: str) -> bytes:
        return _NOT_UTF8.sub(filler, text.decode("utf-8", "surrogateescape")).encode()

    fields = (data[at : min(at + 32, first)] for at in range(32, first, 32))
    names = b"".join(whole(field[:11], "\0") + field[11:] for field in fields)
    copy.with_suffix(dbf.suffix).write_bytes(data[:32] + names + whole(data[first:], " "))
    return copy
