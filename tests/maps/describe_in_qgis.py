"""Opens a results folder in three ways and prints what QGIS makes of it. QGIS's own Python runs this script."""

import json
import os
import sys
from collections import Counter

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)


def symbol_of(feature, renderer, context):
    context.expressionContext().setFeature(feature)
    return renderer.symbolForFeature(feature, context)


def describe(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    scope = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    scope.setFeature(next(layer.getFeatures()))
    renderer.startRender(context, layer.fields())
    symbols = (symbol_of(feature, renderer, context) for feature in layer.getFeatures())
    colours = Counter(symbol.color().name() if symbol else "undrawn" for symbol in symbols)
    renderer.stopRender(context)
    legend = renderer.legendSymbolItems()
    return {
        "field": renderer.classAttribute() if hasattr(renderer, "classAttribute") else None,
        "colours": colours,
        "legend": [item.symbol().color().name() for item in legend],
        "levels": [item.symbol().symbolLayer(0).renderingPass() for item in legend if renderer.usingSymbolLevels()],
        "aliases": layer.attributeAliases(),
        "tip": QgsExpression.replaceExpressionText(layer.mapTipTemplate(), scope),
        "caption": layer.labeling().settings().fieldName if layer.labelsEnabled() else None,
        "opacity": layer.opacity(),
        "title": layer.name(),
        "crs": layer.crs().authid(),
    }


application = QgsApplication([], False)
application.initQgis()
folder, table = sys.argv[1:]
project = QgsProject.instance()
project.read(f"{folder}/project.qgz")
tree = project.layerTreeRoot()
description = {
    "gpkg": describe(QgsVectorLayer(f"{folder}/results.gpkg|layername={table}")),
    "shp": describe(QgsVectorLayer(f"{folder}/shapefile/{table}.shp")),
    "project": [describe(node.layer()) for node in tree.findLayers()],
    "groups": {group.name(): [node.name() for node in group.children()] for group in tree.findGroups()},
    "visible": [node.name() for node in tree.findLayers() if node.isVisible()],
    "project_crs": project.crs().authid(),
}
print(json.dumps(description), flush=True)
os._exit(0)
