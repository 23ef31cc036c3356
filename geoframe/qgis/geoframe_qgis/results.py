"""Show results in the project, and keep those that are shown in step with their files."""

from pathlib import Path

from osgeo import ogr
from qgis.core import QgsDataProvider, QgsLayerTreeLayer, QgsVectorLayer, QgsWkbTypes

from .sources import file_of, layer_names

_LINE_LAYERS_SHOWN = 2  # further ones are other views of the same river, and would muddle these


class OpenLayers:
    """The project's layers whose files a run replaces.

    Windows cannot replace an open file, and elsewhere the layer would go on showing the old one.
    """

    def __init__(self, project):
        self._project, self._closed = project, []

    def release(self, paths):
        """Close the layers of these files, or else give the reason not to write."""
        files = {Path(path).resolve() for path in paths}
        layers = self._project.mapLayers().values() if self._project else ()
        held = [
            layer
            for layer in layers
            if isinstance(layer, QgsVectorLayer) and (path := file_of(layer))
            if path.resolve() in files
        ]
        for layer in held:
            if layer.isEditable():
                return (
                    f'"{layer.name()}" is being edited, and this run would replace its file. Stop '
                    "editing it, or write to another place. Nothing was changed."
                )
        for layer in held:
            self._closed.append((layer, layer.source(), layer.providerType(), layer.crs()))
            shape = QgsWkbTypes.displayString(layer.wkbType())
            _point(layer, f"{shape}?crs=EPSG:4326" if layer.isSpatial() else "None", "memory")
        return ""

    def reopen(self, replaced):
        """Open them again. New results get their own style, since its classes follow the data."""
        for layer, source, provider, crs in self._closed:
            _point(layer, source, provider)
            if not replaced:
                layer.setCrs(crs)
            elif not layer.isValid():
                self._project.removeMapLayer(layer.id())
                continue
            elif layer.isSpatial():
                layer.loadDefaultStyle()
            layer.triggerRepaint()
        self._closed = []


def load(project, output, paths):
    """Add the layers that geoframe styled, or if there are none, the tables."""
    sources = {
        f"{path}|layername={name}": f"{path.stem} {name}"
        for path in paths
        for name in _styled(path)
    }
    sources = sources or {str(path): path.stem for path in paths if path.suffix == ".csv"}
    shown = {_identity(layer) for layer in project.mapLayers().values()}
    layers = [QgsVectorLayer(source, name, "ogr") for source, name in sources.items()]
    layers = [layer for layer in layers if layer.isValid() and _identity(layer) not in shown]
    # Points lie over lines, and the whole river under the rest.
    layers.sort(key=lambda layer: (layer.geometryType(), layer.name().endswith(" reaches")))
    add_group(project, output, layers)
    lines = [layer for layer in layers if "Line" in QgsWkbTypes.displayString(layer.wkbType())]
    lines = [layer for layer in lines if not layer.name().endswith(" landmark_lines")]
    for layer in lines[_LINE_LAYERS_SHOWN:]:
        node = project.layerTreeRoot().findLayer(layer.id())
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


def add_group(project, output, layers):
    """Put layers at the top of the project, in a group that is named for the output."""
    if layers:
        root, title = project.layerTreeRoot(), "/".join(output.parts[-2:])
        group = root.findGroup(title) or root.insertGroup(0, title)
        for layer in layers:
            project.addMapLayer(layer, False)
            group.addChildNode(QgsLayerTreeLayer(layer))


def _styled(path):
    if path.suffix != ".gpkg" or "layer_styles" not in layer_names(path):
        return []
    dataset = ogr.Open(str(path))
    return [row.GetField("f_table_name") for row in dataset.GetLayerByName("layer_styles")]


def _identity(layer):
    path = file_of(layer)
    return path and path.resolve(), tuple(layer.source().split("|")[1:2])


def _point(layer, source, provider):
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
