"""Views of a self-organising map."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np

from tailrace.common.errors import require_signals
from tailrace.common.frames import Floats
from tailrace.detectors.som import SOM
from tailrace.plots import style


def u_matrix(som: SOM) -> hv.QuadMesh:
    """Draw how far each node is from its neighbours. Bright ridges part the operating modes."""
    return _plane(som.u_matrix(), "U-matrix", "sd")


def component_planes(som: SOM, names: Sequence[str] | None = None, columns: int = 4) -> hv.Layout:
    """Draw signals' values across the map; by default the first twelve."""
    planes = som.component_planes()
    names = list(planes)[:12] if names is None else names
    require_signals(names, planes, "The plot")
    drawn = [_plane(planes[name], name, som.units_.get(name, "")) for name in names]
    return hv.Layout(drawn).cols(columns).opts(shared_axes=False, toolbar=None)


def _plane(values: Floats, title: str, unit: str) -> hv.QuadMesh:
    rows, columns = (np.arange(side + 1) for side in values.shape)
    return hv.QuadMesh((columns, rows, values), ["column", "row"], "value").opts(
        **style.look(
            title,
            200,
            width=245,
            cmap=style.SCALE,
            colorbar=True,
            clabel=style.plain(unit),
            xaxis=None,
            yaxis=None,
            toolbar=None,
            hover_tooltips=[("value", "@value{0.[000]}")],
        )
    )
