"""Views of the convolutional autoencoder: its training, its images and its errors."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.palettes import interp_palette

from tailrace.common.errors import InputError
from tailrace.common.frames import Floats
from tailrace.common.times import Moment
from tailrace.detectors.cae import CAE
from tailrace.detectors.cae.periods import noun
from tailrace.plots import style
from tailrace.plots.timeline import dates, extent, line, over_time, wall_clock

__all__ = ["error_map", "images", "losses", "reconstruction"]

_MOST_COLUMNS = 800
_RATIOS = (0.5, 30.0)
_BOTH_WAYS = list(interp_palette((style.BLUE, "#FFFFFF", style.RED), 255))


def losses(history: pd.DataFrame, height: int = 200) -> hv.Overlay:
    """Draw the training and the validation loss of a model's `history_`."""
    curves = [
        hv.Curve((history.index, history[name]), "epoch", "loss", label=name).opts(color=colour)
        for name, colour in (("training", style.BLUE), ("validation", style.ORANGE))
    ]
    title = "Loss, averaged over the networks"
    return hv.Overlay(curves).opts(
        **style.look(title, height, logy=True, ylabel="mean squared error", toolbar=None)
    )


def images(model: CAE, frame: pd.DataFrame, signal: str, time: Moment) -> hv.Layout:
    """Draw the image of the period that holds `time`, its reconstruction, and their difference.

    Time runs as text does, along each row and then down.
    """
    pixels = model.reconstruct(frame, signal, time)
    measured, output = (pixels[name].to_numpy() for name in ("measured", "reconstructed"))
    low, high = (float(model.networks_[side][signal]) for side in ("low", "high"))
    both = np.nanmin(pixels.to_numpy(), initial=low), np.nanmax(pixels.to_numpy(), initial=high)
    # The least range keeps a healthy day's small difference pale.
    reach = np.nanmax(np.abs(measured - output), initial=(high - low) / 4)
    unit = model.units_.get(signal)

    def drawn(title: str, values: Floats, **colours: Any) -> hv.QuadMesh:
        return _image(model, pixels.index, values, style.labelled(title, unit), **colours)

    return hv.Layout(
        [
            drawn("Measured", measured, cmap=style.SCALE, clim=both),
            drawn("Reconstructed", output, cmap=style.SCALE, clim=both),
            drawn("Difference", measured - output, cmap=_BOTH_WAYS, clim=(-reach, reach)),
        ]
    ).opts(shared_axes=False, toolbar=None)


def reconstruction(model: CAE, frame: pd.DataFrame, signal: str, time: Moment) -> hv.DynamicMap:
    """Draw the same period as two curves over time."""
    pixels = model.reconstruct(frame, signal, time)
    layers = [
        line(pixels["reconstructed"], style.ORANGE, "reconstructed"),
        line(pixels["measured"], label="measured"),
    ]
    title = f"{signal}: {model.networks_['statistic'][signal]} of each pixel"
    unit = model.units_.get(signal, "")
    return over_time(layers, pixels.index, title, unit, ylim=extent(pixels, legend=True))


def error_map(model: CAE, errors: pd.DataFrame) -> hv.Image:
    """Draw what ``model.errors(frame)`` gives, as multiples of each signal's usual error.

    The rows are numbered from 0 at the top, in the order of the columns of `errors`. Where there
    are more periods than fit, a cell shows the worst of several.
    """
    if errors.empty:
        raise InputError("There is no error to draw: the data does not cover one whole period.")
    ratios = errors / model.networks_["usual"][errors.columns]
    group = -(-len(ratios) // _MOST_COLUMNS)
    worst = ratios.groupby(np.arange(len(ratios)) // group).max()
    start = wall_clock(errors.index[:1])[0] - model.step_.to_timedelta64()
    end = start + (model.step_ * group * len(worst)).to_timedelta64()
    count = len(errors.columns)
    picture = hv.Image(
        worst.to_numpy().T[::-1],
        ["period", "signal"],
        "ratio",
        bounds=(start, -0.5, end, count - 0.5),
    )
    return picture.opts(
        **style.look(
            f"Error in each {noun(model.step_)}, as a multiple of the usual",
            90 + (16 if count <= 30 else 12) * max(count, 5),
            cmap=style.SCALE,
            cnorm="log",
            clim=_RATIOS,
            colorbar=True,
            cticks=[1, 3, 10, 30],
            cformatter="%d",
            clabel="",
            invert_yaxis=True,
            xformatter=dates(),
            xlabel="",
            ylabel="",
            show_grid=False,
            hover_tooltips=[("times the usual", "@image{0.0}")],
            yticks=[(at, style.plain(name)) for at, name in enumerate(errors.columns)],
        )
    )


def _image(model: CAE, times: pd.Index, values: Floats, title: str, **colours: Any) -> hv.QuadMesh:
    rows, columns = model.architecture_.rows, model.architecture_.columns
    days = model.step_ / pd.Timedelta("1D")
    layout = "%d %b %H:%M" if days > 1 else "%H:%M" if days * 1440 >= rows else "%H:%M:%S"
    starts = pd.DatetimeIndex(times)[::columns].strftime(layout)
    ticks = [(row + 0.5, starts[row]) for row in range(0, rows, -(-rows // 6))]
    mesh = hv.QuadMesh(
        (np.arange(columns + 1), np.arange(rows + 1), values.reshape(rows, columns)),
        ["column", "row"],
        "value",
    )
    return mesh.opts(
        **style.look(
            title,
            215,
            width=290,
            colorbar=True,
            clabel="",
            clipping_colors={"NaN": style.GREY},
            invert_yaxis=True,
            xaxis=None,
            yticks=ticks,
            ylabel="",
            toolbar=None,
            hover_tooltips=[("value", "@value{0.[000]}")],
            **colours,
        )
    )
