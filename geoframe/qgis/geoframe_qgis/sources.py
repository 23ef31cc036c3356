"""Turn a layer into a file that geoframe reads as the layer looks in QGIS.

A layer that shows a file as it is on disk is passed as that file. Any other is copied.
"""

import os
from pathlib import Path
from urllib.parse import unquote

from osgeo import ogr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from .copies import ADDED_FIELDS, TEXT, View, text_options

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_ONE_LAYER = (".shp", ".dbf", ".geojson", ".fgb")
_SEVERAL_LAYERS = (".gpkg", ".gdb", ".kml", ".gpx")


def crs_text(crs):
    """A CRS as it can be read outside this QGIS, which has its own codes for custom ones."""
    return crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt()


def file_of(layer):
    """The file that a layer is read from, if there is one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    return Path(path) if path and not parts.get("vsiPrefix") and Path(path).exists() else None


def layer_names(path):
    """The names of a file's layers and tables, in order."""
    try:
        dataset = ogr.Open(str(path))
    except RuntimeError:
        return []
    return [layer.GetName() for layer in dataset] if dataset is not None else []


def chosen(value, context):
    """What a layer parameter holds: a `View` of a layer, or the path of a file that is not open."""
    selected, limit, expression = False, -1, ""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        selected, limit = value.selectedFeaturesOnly, value.featureLimit
        expression = getattr(value, "filterExpression", "")
        value = value.source.value(context.expressionContext())[0]
    layer = value
    if not isinstance(value, QgsVectorLayer):
        text = os.fspath(value)
        is_whole = limit < 0 and not (selected or expression)
        is_whole_file = is_whole and os.path.exists(text)  # noqa: PTH110, for a very long text
        layer = QgsProcessingUtils.mapLayerFromString(text, context, not is_whole_file)
        # A file of several layers is not the one of them that happens to be open.
        if is_whole_file and (layer is None or (layer.source() != text and layer.name() != text)):
            return Path(text).absolute()
        if layer is None and is_whole:
            return Path(text)  # for geoframe to make sense of, or to refuse
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        raise QgsProcessingException(f"{value} is not a layer that QGIS can read.")
    return View(layer, selected, limit, expression)


def source(choice, about, known, folder, feedback):
    """The file to read, with its sheet, layer or CRS. A copy goes under `folder`."""
    if isinstance(choice, Path):
        return {"path": str(choice)}
    layer, path = choice.layer, file_of(choice.layer)
    _warn_of_unused_marks(choice, feedback)
    suffix = path.suffix.lower() if path else ""
    options = text_options(layer)
    places = {}
    if "xField" in options:
        if not layer.crs().isValid():
            raise QgsProcessingException(f'"{layer.name()}" has no CRS. Give it one in QGIS.')
        columns = {axis: unquote(options[f"{axis}Field"]) for axis in "xy"}
        places = {"columns": columns, "crs": crs_text(layer.crs())}
    if options.get("decimalPoint") in (",", "%2C"):
        places["decimal"] = ","
    shapes = layer.isSpatial() and "xField" not in options
    reasons = choice.differences(shapes)

    if suffix in TEXT and not (reasons or shapes):
        plain = options.get("type", "csv") == "csv" and options.get("useHeader", "y")[0] not in "nN"
        if plain and options.get("skipLines", "0") == "0":
            return {"path": str(path), **places}
    elif layer.providerType() == "ogr" and suffix in _ONE_LAYER and not reasons:
        return {"path": str(path)}
    elif layer.providerType() == "ogr" and suffix in (*_WORKBOOKS, *_SEVERAL_LAYERS):
        names = layer_names(path)
        is_stored = not about["table"] and _is_stored(path, known["records"], names)
        if is_stored and reasons == [ADDED_FIELDS] and about["kind"] != "lines":
            reasons = []  # such as statuses joined to a draw's sites, to colour them
        if is_stored and reasons:
            feedback.pushWarning(
                f'"{layer.name()}" {" and ".join(reasons)}, so it is read as a plain layer, '
                f"without the design, the mouths or the log that {path.name} holds."
            )
        elif is_stored or (not reasons and len(set(names) - {"layer_styles"}) == 1):
            return {"path": str(path)}
        elif not reasons and (about["table"] or suffix in _WORKBOOKS):
            key = "sheet" if suffix in _WORKBOOKS else "layer"
            return {"path": str(path), key: name_in_file(layer, names)}

    copy, count = choice.save(folder, shapes, feedback)
    why = f" {' and '.join(reasons)}, so it" if reasons else ""
    feedback.pushInfo(f'"{layer.name()}"{why} is read from a copy of {count:,} features: {copy}')
    return {"path": str(copy), **places}


def name_in_file(layer, names):
    """Which of a file's layers this is."""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return parts.get("layerName") or names[int(parts.get("layerId") or 0)]


def _is_stored(path, records, names):
    """Whether this is a draw, a frame or results, which geoframe reads whole."""
    dataset = ogr.Open(str(path))
    found = [dataset.GetLayerByName(name) for name in records if name in names]
    return any(table.GetLayerDefn().GetFieldIndex("format_version") >= 0 for table in found)


def _warn_of_unused_marks(view, feedback):
    layer, renderer = view.layer, view.layer.renderer()
    if layer.selectedFeatureCount() and not view.selected:
        feedback.pushWarning(
            f'All of "{layer.name()}" is used. For its {layer.selectedFeatureCount():,} selected '
            'features alone, tick "Selected features only".'
        )
    if renderer is not None and renderer.legendSymbolItemsCheckable():
        keys = [item.ruleKey() for item in renderer.legendSymbolItems() if item.isCheckable()]
        if not all(renderer.legendSymbolItemChecked(key) for key in keys):
            feedback.pushWarning(
                f'The classes that are unticked in the legend of "{layer.name()}" are used too. To '
                "leave them out, filter the layer."
            )
