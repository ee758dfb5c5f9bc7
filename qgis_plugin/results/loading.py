"""Adds results to the project as one group of styled layers."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from .legend import LegendEntry

_MAP_GROUP_PROPERTY = "spatialpipes/maps"  # a custom property that marks the groups with our maps
# QGIS owns a post-processor, but its Python methods are lost unless Python also keeps a reference to it.
_post_processors: list[_GroupLoader] = []


def load_on_completion(
    context: QgsProcessingContext, title: str, entries: Sequence[LegendEntry], on_loaded: Callable[[str], None]
) -> None:
    """Ask Processing to load the entries as one group when the algorithm ends.

    The algorithm's caller decides whether they are loaded: a dialog does so, ``processing.run`` does not. If they are,
    ``on_loaded`` gets the id of the main layer.
    """
    project = context.project() or QgsProject.instance()
    loader = _GroupLoader(project, title, entries, on_loaded)
    _post_processors[:] = [*(each for each in _post_processors if not sip.isdeleted(each)), loader]
    # Processing would load several layers in any order, and each source only once. So it gets only the first layer,
    # whose post-processor adds the rest.
    details = QgsProcessingContext.LayerDetails(entries[0].title, project)
    details.setPostProcessor(loader)
    context.addLayerToLoadOnCompletion(entries[0].source, details)


class _GroupLoader(QgsProcessingLayerPostProcessorInterface):
    """Moves the layer that Processing loaded into a new group, and adds the other entries to it."""

    def __init__(
        self, project: QgsProject, title: str, entries: Sequence[LegendEntry], on_loaded: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._project, self._title, self._entries, self._on_loaded = project, title, entries, on_loaded

    def postProcessLayer(
        self, first: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        ungrouped = self._project.layerTreeRoot().findLayer(first.id())
        group = self._new_group()
        for entry in self._entries:
            layer = first if entry is self._entries[0] else QgsVectorLayer(entry.source, entry.title, "ogr")
            _apply_title_and_style(layer, entry)
            self._project.addMapLayer(layer, False)
            node = _parent_for(entry, group).addLayer(layer)
            node.setItemVisibilityChecked(entry.checked)
            node.setExpanded(entry.checked)
        if ungrouped is not None:
            ungrouped.parent().removeChildNode(ungrouped)
        nodes = group.findLayers()
        # A group's own map lies at its bottom, under the points that go with it.
        shown = [node for node in nodes if node.isVisible()] or nodes
        main = shown[0] if shown[0].parent() is group else [n for n in shown if n.parent() is shown[0].parent()][-1]
        self._on_loaded(main.layerId())

    def _new_group(self) -> QgsLayerTreeGroup:
        root = self._project.layerTreeRoot()
        has_maps = any(entry.style for entry in self._entries)
        # Earlier maps would show through the new ones, and be taken for them.
        for earlier in root.findGroups() if has_maps else []:
            if earlier.customProperty(_MAP_GROUP_PROPERTY):
                earlier.setItemVisibilityChecked(False)
                earlier.setExpanded(False)
        group = root.insertGroup(0, self._title)
        if has_maps:
            group.setCustomProperty(_MAP_GROUP_PROPERTY, "yes")
        return group


def _parent_for(entry: LegendEntry, results: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
    """Return the group that the entry goes in, adding it to the results' group if need be."""
    if not entry.group:
        return results
    if (group := results.findGroup(entry.group)) is None:
        group = results.addGroup(entry.group)
        group.setItemVisibilityChecked(entry.group_checked)
        group.setExpanded(entry.group_checked)
    return group


def _apply_title_and_style(layer: QgsMapLayer, entry: LegendEntry) -> None:
    layer.setName(entry.title)
    if entry.style:
        style = QDomDocument()
        style.setContent(entry.style)
        layer.importNamedStyle(style)
