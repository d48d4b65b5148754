"""SVG from elements. All text passes through `escape` here, and nowhere else is markup made."""

from __future__ import annotations

from html import escape

from upstate.results.tables import printable

INK, FAINT, ACCENT, PAPER = "#1f2933", "#d5dbe1", "#1f6fb2", "#ffffff"
PALETTE = (ACCENT, "#d1495b", "#2a9d8f", "#e09f3e", "#7b5ea7", "#5c677d", "#8c564b", "#c2549d")
CHARACTER = 7.0  # the width to allow for one, at the usual size
SMALL_CHARACTER = 6.0  # the same in a legend or a caption


def element(tag: str, *children: str, **attributes: object) -> str:
    """`children` are markup; attribute values are text, and `_` in their names becomes `-`."""
    values = (f"{v:.1f}" if isinstance(v, float) else str(v) for v in attributes.values())
    names = (name.replace("_", "-") for name in attributes)
    written = "".join(f' {n}="{escape(v)}"' for n, v in zip(names, values, strict=True))
    return f"<{tag}{written}>{''.join(children)}</{tag}>"


def text(x: float, y: float, words: str, anchor: object = "middle", **attributes: object) -> str:
    return element("text", escape(printable(words)), x=x, y=y, text_anchor=anchor, **attributes)


def tooltip(words: str) -> str:
    return element("title", escape(printable(words)))


def line(*points: tuple[float, float], colour: str = INK, **attributes: object) -> str:
    joined = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return element("polyline", points=joined, fill="none", stroke=colour, **attributes)


def picture(width: float, height: float, title: str, *children: str) -> str:
    return element(
        "svg",
        element("rect", width="100%", height="100%", fill=PAPER),
        *children,
        xmlns="http://www.w3.org/2000/svg",
        width=round(width),
        height=round(height),
        viewBox=f"0 0 {round(width)} {round(height)}",
        role="img",
        aria_label=printable(title),
        font_family="Helvetica, Arial, sans-serif",
        font_size=12,
        fill=INK,
    )


def with_legend(width: float, height: float, title: str, legend: list[str], *children: str) -> str:
    """A picture with the lines of a `legend` below it. It is made wide enough for them."""
    rows = [
        text(6, height + 14 + 15 * i, row, "start", font_size=11) for i, row in enumerate(legend)
    ]
    width = max([width, *(12 + SMALL_CHARACTER * len(row) for row in legend)])
    return picture(width, height + 15 * len(rows) + 6 * bool(rows), title, *children, *rows)


def shortened(words: str, most: int) -> str:
    """Cut a long text in the middle, since names often differ at their ends."""
    half = (most - 1) // 2
    return words if len(words) <= most else f"{words[:half]}\N{HORIZONTAL ELLIPSIS}{words[-half:]}"


def chance(down: float) -> str:
    """A probability in few characters, never rounded to 1."""
    return f"1 \N{MINUS SIGN} {1 - down:.2g}" if 0.9995 <= down < 1 else f"{down:.3g}"
