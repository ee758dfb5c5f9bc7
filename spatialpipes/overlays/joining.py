"""Adds the overlays of a run to its network, as covariates."""

from spatialpipes.common import track
from spatialpipes.errors import InputError
from spatialpipes.network import Network
from spatialpipes.overlays.columns import OverlaySpec, join_overlay
from spatialpipes.overlays.pipe_lines import PipeLines
from spatialpipes.settings import OverlayOptions


def with_overlays(network: Network, options: OverlayOptions) -> Network:
    """Return the network with the columns of every overlay that the options name among its covariates."""
    for name in (*options.overlay_layers, *options.overlay_fields):
        if name not in options.overlays:
            raise InputError(f"A layer or field is given for the overlay {name!r}, but no --overlay {name}=FILE.")
    if not options.overlays:
        return network
    pipes, user_columns = PipeLines.of(network.geometry, network.lines_m), network.provenance.pipe_columns
    for name, source in track(list(options.overlays.items()), "Joining overlays"):
        fields, layer = options.overlay_fields.get(name, ()), options.overlay_layers.get(name)
        columns = join_overlay(pipes, OverlaySpec(name, source, fields, layer, options.crs, options.encoding))
        # The user's columns keep their names, so an overlay's must differ from them.
        network = network.with_covariates(
            columns.rename(columns=lambda column: f"{column}_ov" if column in user_columns else column)
        )
    return network
