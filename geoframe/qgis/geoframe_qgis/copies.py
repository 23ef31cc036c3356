"""Copy what a layer shows to a file that lasts, so that the run's plan can name it."""

import csv
import hashlib
import re
import shutil
import tempfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from qgis.core import (
    NULL,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QUrl

from .child import CANCELLED

FOLDER_NAME = "qgis_inputs"
ADDED_FIELDS = "has added fields"
TEXT = (".csv", ".tsv", ".txt")

# Those of a delimited layer's options that say how its lines are split into cells.
_SPLITTING = (
    *("type", "delimiter", "quote", "escape", "encoding"),
    *("skipLines", "useHeader", "trimFields", "skipEmptyFields"),
)


@dataclass
class View:
    """A layer, and the part of it that the dialog asks for."""

    layer: QgsVectorLayer
    selected: bool = False
    limit: int = -1
    expression: str = ""

    def differences(self, shapes):
        """How it differs from the layer's own source."""
        layer, provider = self.layer, self.layer.dataProvider()
        filtered = layer.subsetString() or "|geometrytype=" in layer.source()
        found = {
            "is filtered": filtered or self.expression or self.limit >= 0,
            "has a selection": self.selected,
            "has unsaved edits": layer.isModified(),
            ADDED_FIELDS: layer.fields().count() > provider.fields().count(),
            "has another CRS in QGIS": shapes and layer.crs() != provider.crs(),
        }
        return [reason for reason, holds in found.items() if holds]

    def save(self, folder, shapes, feedback):
        """Write a GeoPackage, or without `shapes` a CSV. Gives its path and its count of rows."""
        with Copy(folder, self.layer.name(), ".gpkg" if shapes else ".csv") as copy:
            fields, rows, delimiter = self.contents(feedback)
            if shapes:
                count = copy.write_layer(self.layer.name(), self.layer, fields, rows)
            else:
                count = copy.write_table(fields, rows, delimiter)
            return copy.keep(), count

    def contents(self, feedback):
        """The fields, each feature's shape and values, and the delimiter of a text file."""
        layer, provider = self.layer, self.layer.dataProvider()
        if self.selected and not layer.selectedFeatureCount():
            raise QgsProcessingException(f'Nothing is selected in "{layer.name()}".')
        written, delimiter = _as_written(layer)
        text = QgsVectorLayer("None?field=text:string(0)", "", "memory").fields().at(0)
        fields, unsaved, own = QgsFields(), {}, {}
        for index, field in enumerate(layer.fields()):
            if layer.fields().fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider:
                origin = layer.fields().fieldOriginIndex(index)
                unsaved[index] = provider.defaultValueClause(origin)  # such as "Autogenerate"
                if written is not None:
                    own[index] = provider.fields().at(origin).name()
                    text.setName(field.name())
                    field = text
            fields.append(field)
        edited = layer.editBuffer().changedAttributeValues() if layer.editBuffer() else {}

        def values(feature):
            row, number = feature.attributes(), feature.id()
            for index, name in own.items():
                is_typed = number < 0 or index in edited.get(number, ())
                row[index] = as_text(row[index]) if is_typed else written[number][name]
            for index, clause in unsaved.items() if number < 0 else ():
                row[index] = NULL if clause and row[index] == clause else row[index]
            return row

        def rows():
            request, ids = QgsFeatureRequest(), set(layer.selectedFeatureIds())
            if self.expression:
                request.setFilterExpression(self.expression)
                request.setExpressionContext(layer.createExpressionContext())
            features = (f for f in layer.getFeatures(request) if f.id() in ids or not self.selected)
            for feature in islice(features, self.limit if self.limit >= 0 else None):
                if feedback.isCanceled():
                    raise QgsProcessingException(CANCELLED)
                yield feature.geometry(), values(feature)

        return fields, rows(), delimiter


class Copy:
    """A file in a folder that is named for its content, so that no later run replaces it."""

    def __init__(self, folder, name, suffix):
        self._folder, self._digest = folder / FOLDER_NAME, hashlib.sha256()
        self._name = re.sub(r"[^\w-]+", "_", name)[:40] + suffix

    def __enter__(self):
        self._scratch = Path(tempfile.mkdtemp(prefix="geoframe-"))
        return self

    def __exit__(self, *_):
        shutil.rmtree(self._scratch, ignore_errors=True)

    def write_layer(self, name, layer, fields, rows):
        """Add a layer that has the CRS and the type of shape of `layer`, and count its rows."""
        if not layer.crs().isValid():
            raise QgsProcessingException(f'"{layer.name()}" has no CRS. Give it one in QGIS.')
        self._digest.update(repr((name, layer.crs().toWkt(), fields.names())).encode())
        path, count = self._scratch / self._name, 0
        # The user's own "fid" stays a field, since it may hold the reaches' ids.
        writer = layer_writer(path, re.sub(r"\W+", "_", name), layer, fields, ["FID=qgis_fid"])
        for shape, values in rows:
            feature = QgsFeature(fields)
            feature.setGeometry(shape)
            feature.setAttributes(values)
            self._digest.update(bytes(shape.asWkb()) + repr(list(map(as_text, values))).encode())
            count += 1
            if not writer.addFeature(feature):
                problem = writer.errorMessage()
                raise QgsProcessingException(f'"{layer.name()}" cannot be copied: {problem}')
        return count

    def write_table(self, fields, rows, delimiter):
        """Write the file as a table, and count its rows."""
        path, cells = self._scratch / self._name, [list(map(as_text, row)) for _, row in rows]
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows([fields.names(), *cells])
        self._digest.update(path.read_bytes())
        return len(cells)

    def keep(self):
        """Put the file in its place, and give its path."""
        # Letters only, since digits in a path can be taken for a year.
        mark = "".join(chr(ord("a") + byte % 26) for byte in self._digest.digest()[:10])
        path = self._folder / mark / self._name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                partial = path.with_suffix(".partial")
                shutil.copyfile(self._scratch / self._name, partial)
                partial.replace(path)
        except OSError as error:
            raise QgsProcessingException(
                f"Cannot write {path}: {error.strerror}. Write the output to another place."
            ) from None
        return path


def layer_writer(path, name, like, fields, creation_options=()):
    """A writer of a new layer in a GeoPackage. The layer is closed when the writer is dropped."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", name, "UTF-8"
    options.layerOptions = list(creation_options)
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    writer = QgsVectorFileWriter.create(
        str(path), fields, like.wkbType(), like.crs(), QgsCoordinateTransformContext(), options
    )
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise QgsProcessingException(f"Cannot write {name}: {writer.errorMessage()}")
    return writer


def as_text(value):
    """A value as a cell. NULL is a blank."""
    if value is None or (isinstance(value, type(NULL)) and value == NULL):
        return ""
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def text_options(layer):
    """The options of a layer of delimited text, still encoded as in its address."""
    query = layer.source().partition("?")[2] if layer.providerType() == "delimitedtext" else ""
    return dict(item.partition("=")[::2] for item in query.split("&") if item)


def _as_written(layer):
    """A text file's cells by feature id, and its delimiter.

    QGIS takes 007 for the number 7, and a cell that does not fit its column's type for NULL.
    """
    kind = layer.providerType()
    path = Path(QgsProviderRegistry.instance().decodeUri(kind, layer.source()).get("path") or "")
    if kind != "delimitedtext" and not (kind == "ogr" and path.suffix.lower() in TEXT):
        return None, ","
    if not path.is_file():
        raise QgsProcessingException(f'"{layer.name()}" is not a file on disk. Save it as one.')
    scratch = tempfile.mkdtemp(prefix="geoframe-")
    try:
        # Away from any .csvt, which would give the columns types.
        address = shutil.copyfile(path, Path(scratch, "cells" + path.suffix))
        if kind == "delimitedtext":
            items = [f"{k}={v}" for k, v in text_options(layer).items() if k in _SPLITTING]
            query = "&".join([*items, "detectTypes=no", "geomType=none"])
            address = f"{bytes(QUrl.fromLocalFile(str(address)).toEncoded()).decode()}?{query}"
        twin = QgsVectorLayer(str(address), "", kind)
        if kind == "ogr":
            twin.setProviderEncoding(layer.dataProvider().encoding())
        names = twin.fields().names()
        cells = {f.id(): dict(zip(names, map(as_text, f.attributes()))) for f in twin.getFeatures()}
        del twin
    finally:
        shutil.rmtree(scratch, ignore_errors=True)  # Windows may still hold the file
    # geoframe settles the decimal mark by the delimiter.
    with path.open("rb") as file:
        start = file.readline()
    return cells, max(",;\t", key=lambda mark: start.count(mark.encode()))
