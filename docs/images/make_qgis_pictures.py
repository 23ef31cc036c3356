"""Remake qgis-estimate.png and qgis-revise.png: python docs/images/make_qgis_pictures.py

It needs QGIS and xvfb-run. QGIS runs this same file, in a profile that reaches for no network.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SETTINGS = """[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
plugin_installer\\checkOnStart=false
[PythonPlugins]
processing=true
"""


def start_qgis():
    here = Path(__file__).resolve()
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "profiles", "default")
        (profile / "QGIS").mkdir(parents=True)
        (profile / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
        subprocess.run([sys.executable, "-m", "geoframe", "qgis", "--profile", profile], check=True)
        work = shutil.copytree(here.parents[2] / "layers", Path(folder, "Raven River"))
        words = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", folder, "--code", here]
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1400x800x24"]
        subprocess.run(
            [*screen, *words], cwd=work, env={**os.environ, "PICTURES": str(here.parent)}
        )


def take_pictures():
    import processing
    from qgis import core, gui
    from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QSplitter, QToolBar
    from qgis.utils import iface

    project, window = core.QgsProject.instance(), iface.mainWindow()

    def layer(name):
        return project.mapLayersByName(name)[0]

    def run(name, **parameters):
        processing.run(f"geoframe:{name}", parameters)

    def picture(name, group, dialog):
        for node in project.layerTreeRoot().children():
            node.setItemVisibilityChecked(node.name().endswith(group))
            node.setExpanded(node.name().endswith(group))
        extent = streams.extent()
        extent.setXMaximum(extent.xMaximum() + 1.02 * extent.width())
        iface.mapCanvas().setExtent(extent.buffered(0.01))
        iface.mapCanvas().refresh()
        dialog.show()
        for _ in range(100):
            iface.messageBar().clearWidgets()
            QApplication.processEvents()
            time.sleep(0.05)
        screen = QApplication.primaryScreen().grabWindow(0)
        screen.save(str(Path(os.environ["PICTURES"], f"qgis-{name}.png")))
        dialog.close()

    window.setGeometry(0, 0, 1400, 800)
    for part in window.findChildren(QDockWidget) + window.findChildren(QToolBar):
        if part.parent() is window and part.objectName() not in ("Layers", "mMapNavToolBar"):
            part.hide()
    streams, status, visits = (
        iface.addVectorLayer(str(Path(name).absolute()), Path(name).stem, "ogr")
        for name in ("streams.geojson", "grts_status.csv", "grts_visits.csv")
    )
    frame = {"INPUT": streams, "REACH_ID": "reach_id", "STRATUM": ["stratum"]}
    sites = {"N": "mainstem=10,tributary=26", "OVERSAMPLE": "mainstem=5,tributary=12"}
    run("draw", SEED=2025, **sites, **frame)
    season = {"INPUT": layer("draw reaches").id(), "STATUS": status.id(), "VISITS": visits.id()}
    run("estimate", OPEN_REPORT=False, **season)
    dialog = processing.createAlgorithmDialog("geoframe:estimate", season)
    dialog.setGeometry(850, 150, 540, 540)
    dialog.findChild(QSplitter).setSizes([1, 0])
    picture("estimate", "results", dialog)

    run("edits", **frame)
    edits = layer("map edits")
    line = next(streams.getFeatures("reach_id = 'R006'")).geometry()
    barrier = core.QgsVectorLayerUtils.createFeature(
        edits, line.interpolate(line.length() / 2), {}, edits.createExpressionContext()
    )
    barrier["reason"] = "Falls, 4 m"
    edits.startEditing()
    edits.addFeature(barrier)
    run("revise", EDITS=edits, **frame)
    form = gui.QgsAttributeDialog(edits, barrier, False, window)
    form.setGeometry(860, 230, 520, 350)
    root = project.layerTreeRoot()
    root.insertLayer(0, edits)
    picture("revise", ("revised.gpkg", "map edits"), form)


if "PICTURES" in os.environ:
    try:
        take_pictures()
    except Exception:
        import traceback

        traceback.print_exc(file=sys.__stderr__)
    os._exit(0)
start_qgis()
