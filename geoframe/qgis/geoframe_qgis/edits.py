"""Layers with forms in which to draw a frame's edits, and the table that they stand for."""

from qgis.core import (
    NULL,
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFieldConstraints,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from .copies import Copy, View, as_text, layer_writer
from .sources import file_of, layer_names, name_in_file

# A layer has one type of shape, so the reaches to add have their own.
POINTS, LINES = "map_edits", "added_habitat"

_TEXT, _NUMBER = "string(0)", "double"
_FIELDS = {
    POINTS: {
        "action": (_TEXT, "Action"),
        "reach_id": (_TEXT, "Reach"),
        "reason": (_TEXT, "Reason"),
        "stratum": (_TEXT, "New stratum (change)"),
        "miles": (_NUMBER, "New miles (change)"),
        "from_mile": (_NUMBER, "From mile (trim, remove)"),
        "to_mile": (_NUMBER, "To mile (trim, remove)"),
    },
    LINES: {
        "reach_id": (_TEXT, "New reach's id"),
        "stratum": (_TEXT, "Stratum"),
        "reason": (_TEXT, "Reason"),
        "miles": (_NUMBER, "Habitat miles (blank: as drawn)"),
    },
}


def make_layers(path, frame, reach_id, strata, actions):
    """Write the two empty layers with their forms, and give them back. `strata` are columns."""
    if path.exists():
        raise QgsProcessingException(f"{path} already exists. Write to another name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for name, shape in ((POINTS, "Point"), (LINES, "LineString")):
        fields = "&".join(f"field={key}:{kind}" for key, (kind, _) in _FIELDS[name].items())
        empty = QgsVectorLayer(f"{shape}?{fields}", name, "memory")
        empty.setCrs(frame.crs())
        layer_writer(path, name, empty, empty.fields())
    points, lines = (
        QgsVectorLayer(f"{path}|layername={name}", name.replace("_", " "), "ogr")
        for name in _FIELDS
    )
    for layer, name in ((points, POINTS), (lines, LINES)):
        for key, (_, label) in _FIELDS[name].items():  # first, since an alias resets the widgets
            layer.setFieldAlias(layer.fields().indexOf(key), label)
    _drop_down(points, "action", [action for action in actions if action != "add"])
    _default(points, "action", "'barrier'")
    if reach_id:
        layer, column = (
            QgsExpression.quotedString(frame.id()),
            QgsExpression.quotedColumnRef(reach_id),
        )
        _default(points, "reach_id", f"array_first(overlay_nearest({layer}, {column}))")
    names = {" / ".join(as_text(f[column]) for column in strata) for f in frame.getFeatures()}
    for layer, needed in ((points, "action"), (lines, "reach_id")):
        if strata:
            _drop_down(layer, "stratum", ["", *sorted(names)])
        layer.setEditorWidgetSetup(0, QgsEditorWidgetSetup("Hidden", {}))
        layer.setFieldConstraint(
            layer.fields().indexOf(needed), QgsFieldConstraints.Constraint.ConstraintNotNull
        )
    marker = QgsMarkerSymbol.createSimple({"name": "diamond", "color": "#d55e00", "size": "4"})
    points.setRenderer(QgsSingleSymbolRenderer(marker))
    stroke = QgsLineSymbol.createSimple({"color": "#0072b2", "width": "0.8"})
    lines.setRenderer(QgsSingleSymbolRenderer(stroke))
    for layer, name in ((points, POINTS), (lines, LINES)):
        layer.saveStyleToDatabase(name, "Written by geoframe", True, "")
    return [points, lines]


def drawn_edits(choice, context, folder, feedback):
    """The EDITS and LINES of ``revise``, if `choice` is either of those layers or their file."""
    path = file_of(choice.layer) if isinstance(choice, View) else choice
    names = layer_names(path) if path and path.suffix.lower() == ".gpkg" else []
    if not {POINTS, LINES} <= set(names):
        return None
    views = {name_in_file(choice.layer, names): choice} if isinstance(choice, View) else {}
    if views.keys() - {POINTS, LINES}:
        return None
    for layer in context.project().mapLayers().values() if context.project() else ():
        if layer.providerType() == "ogr" and (file := file_of(layer)) and file.samefile(path):
            views.setdefault(name_in_file(layer, names), View(layer))
    points, lines = (
        views.get(name)
        or View(QgsProcessingUtils.mapLayerFromString(f"{path}|layername={name}", context))
        for name in (POINTS, LINES)
    )
    (fields, edits, _), (line_fields, added, _) = (
        points.contents(feedback),
        lines.contents(feedback),
    )
    edits, added = list(edits), list(added)
    with Copy(folder, "edits", ".gpkg") as copy:
        for _, values in added:
            cells = {**dict(zip(line_fields.names(), values)), "action": "add", "fid": NULL}
            edits.append((QgsGeometry(), [cells.get(name, NULL) for name in fields.names()]))
        copy.write_layer("edits", points.layer, fields, edits)
        ids = line_fields.indexOf("reach_id")
        only_ids = QgsVectorLayer(f"None?field=reach_id:{_TEXT}", "", "memory").fields()
        copy.write_layer("lines", lines.layer, only_ids, [(s, [row[ids]]) for s, row in added])
        kept = str(copy.keep())
    feedback.pushInfo(f"The {len(edits):,} edits in both layers are read from a copy: {kept}")
    sources = {"EDITS": {"path": kept, "layer": "edits"}}
    return {**sources, "LINES": {"path": kept, "layer": "lines"}} if added else sources


def _drop_down(layer, field, values):
    choices = {"map": [{value: value} for value in values]}
    layer.setEditorWidgetSetup(
        layer.fields().indexOf(field), QgsEditorWidgetSetup("ValueMap", choices)
    )


def _default(layer, field, expression):
    layer.setDefaultValueDefinition(layer.fields().indexOf(field), QgsDefaultValue(expression))
