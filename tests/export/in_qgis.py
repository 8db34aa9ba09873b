"""Run by QGIS's own Python: opens a project or a raster, draws it, and prints what it found."""

import json
import sys

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize

path, picture = sys.argv[1:]
application = QgsApplication([], False)
application.initQgis()
project = QgsProject.instance()
if path.endswith(".qgs"):
    project.read(path)
else:
    project.addMapLayer(QgsRasterLayer(path, "layer"))
nodes = project.layerTreeRoot().findLayers()
shown = [node.layer() for node in nodes if node.isVisible()]
settings = QgsMapSettings()
settings.setLayers(shown)
settings.setDestinationCrs(project.crs() if project.crs().isValid() else shown[-1].crs())
settings.setOutputSize(QSize(847, 847))
settings.setExtent(shown[-1].extent())
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
job.renderedImage().save(picture)
found = {
    layer.name(): {
        "valid": layer.isValid(),
        "shown": layer in shown,
        "crs": layer.crs().authid(),
        "renderer": layer.renderer().type(),
        "legend": [label for label, _ in layer.legendSymbologyItems()]
        if isinstance(layer, QgsRasterLayer)
        else [],
    }
    for layer in (node.layer() for node in nodes)
}
print(json.dumps(found), flush=True)
