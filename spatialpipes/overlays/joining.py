"""The overlays that the settings name, as covariates of a network."""

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.network import Network
from spatialpipes.overlays.columns import Overlay, join_overlay
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.settings import Settings


def with_overlays(network: Network, settings: Settings) -> Network:
    for name in (*settings.overlay_layers, *settings.overlay_fields):
        if name not in settings.overlays:
            raise InputError(f"A layer or field is given for the overlay {name!r}, but no --overlay {name}=FILE.")
    if not settings.overlays:
        return network
    pipes, own = PipeLines.of(network.geometry, network.lines_m), network.provenance.pipe_columns
    for name, source in track(list(settings.overlays.items()), "Joining overlays"):
        fields, layer = settings.overlay_fields.get(name, ()), settings.overlay_layers.get(name)
        columns = join_overlay(pipes, Overlay(name, source, fields, layer, settings.crs, settings.encoding))
        # The user's columns keep their names, so an overlay's must differ from them.
        network = network.with_covariates(columns.rename(columns=lambda c: f"{c}_ov" if c in own else c))
    return network
