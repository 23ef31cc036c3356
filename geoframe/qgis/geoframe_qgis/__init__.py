"""The QGIS plugin. It runs in QGIS's Python, and imports nothing of geoframe.

``geoframe qgis`` copies this folder, and adds ``commands.json``, from which the algorithms are
made, and ``link.json``, which says where geoframe's own Python is.
"""


def classFactory(iface):
    from . import link

    # Before the other modules are imported, so that they are those of the upgraded geoframe.
    link.follow_upgrade()
    from .plugin import Plugin

    return Plugin(iface)
