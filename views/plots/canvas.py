"""What all the pictures share: colours, axes and files. matplotlib is loaded only to draw."""

import io
import os
from collections.abc import Callable
from typing import Any
from zlib import crc32

from ...data.files import atomic_write, format_of
from .fonts import drawable, use_fonts

# Okabe and Ito's palette, which the colour-blind can tell apart; markers and dashes repeat the distinction.
_STYLES: dict[str, tuple[str, str, Any]] = {
    "equal": ("#E69F00", "o", "-"),
    "fixed_ratio": ("#56B4E9", "s", "-"),
    "proportional": ("#009E73", "^", "-"),
    "geometric": ("#CC79A7", "D", (0, (5, 2))),
    "geometric_then_equal": ("#0072B2", "v", (0, (4, 2, 1, 2))),
    "optimal": ("#D55E00", "x", (0, (1, 1.5))),
}
_OWN_STYLES = (("#000000", "P", "--"), ("#777777", "*", "-."), ("#B8A900", "h", ":"))


def policy_style(name: str) -> dict[str, Any]:
    """Return the colour, marker, dashes and label with which a policy is always drawn."""
    colour, marker, dashes = _STYLES.get(name) or _OWN_STYLES[crc32(name.encode()) % len(_OWN_STYLES)]
    return {"color": colour, "marker": marker, "linestyle": dashes, "label": literal(name)}


def literal(text: str) -> str:
    """Escape a user's text, so that matplotlib does not read it as mathematics, nor draw boxes."""
    return drawable(text).replace("$", r"\$")


def short_label(name: str) -> str:
    """Return a user's name for something, cut short enough to label a tick."""
    return literal(name if len(name) < 25 else name[:22] + "...")


def labelled_axes(ax: Any, x: str, y: str, grid: str | None = "y") -> Any:
    """Label and style the axes, and return them. New ones are made if `ax` is `None`."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7.5, 4.5), layout="constrained")
    ax.set(xlabel=literal(x), ylabel=literal(y))
    ax.spines[["top", "right"]].set_visible(False)
    if grid:
        ax.grid(axis=grid, color="#E4E4E4")
        ax.set_axisbelow(True)
    return ax


def legend_above(ax: Any, **options: Any) -> None:
    """Put the legend above the axes, where it hides nothing."""
    _, labels = ax.get_legend_handles_labels()
    columns = 2 if len(labels) == 4 or max(map(len, labels), default=0) > 24 else 3
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderaxespad=0.2, **options
    )


def new_axes(size: tuple[float, float] = (7.5, 4.5)) -> Any:
    """Return axes that need no screen and that pyplot does not keep."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").subplots()


def check_picture(path: str | os.PathLike[str]) -> None:
    """Raise unless the path has the suffix of a picture format that can be written."""
    format_of(path, (".png", ".svg", ".pdf"))


def plot_as_png(draw: Callable[..., Any], *arguments: Any, size: tuple[float, float] = (7.5, 4.5)) -> bytes:
    """Call `draw` with these arguments on new axes, and return the picture."""
    figure, buffer = (ax := new_axes(size)).figure, io.BytesIO()
    draw(*arguments, ax=ax)
    use_fonts(figure)
    figure.savefig(buffer, format="png", dpi=130)
    return buffer.getvalue()


def save_plot(
    path: str | os.PathLike[str], draw: Callable[..., Any], *arguments: Any, **options: Any
) -> None:
    """Call `draw` with these arguments on new axes, and write the picture to `path`."""
    figure = (ax := new_axes()).figure
    draw(*arguments, ax=ax, **options)
    use_fonts(figure)
    with atomic_write(path) as scratch:
        figure.savefig(scratch, dpi=130)
