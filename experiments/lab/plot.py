"""Line charts as SVG: panels in a grid, which share one legend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555")
DASHES = ("none", "6 3", "2 3", "8 3 2 3", "4 4", "1 2")
WIDTH, HEIGHT = 250, 205  # Of a panel.
LEFT, RIGHT, TOP, BOTTOM = 48, 18, 28, 42
LEGEND_HEIGHT = 30
PANELS_IN_A_ROW = 4

# A value is None where the run did not finish.
Lines = Mapping[str, Sequence[float | None]]


@dataclass(frozen=True)
class Panel:
    """The steps are spaced evenly. Values that span a factor of ten get a logarithmic axis."""

    title: str
    step_name: str
    steps: Sequence[float]
    lines: Lines


class Axis:
    def __init__(self, values: list[float]) -> None:
        least, most = min(values), max(values)
        self.is_logarithmic = least > 0 and most > 10 * least
        if self.is_logarithmic:
            first, last = math.floor(math.log10(least)), math.ceil(math.log10(most))
            self.ticks = [10.0**power for power in range(first, last + 1)]
        else:
            unit = 10.0 ** math.floor(math.log10((most or 1) / 5))
            step = next(unit * n for n in (1, 2, 5, 10) if 5 * unit * n >= most)
            self.ticks = [step * n for n in range(max(math.ceil(most / step), 1) + 1)]

    def y(self, value: float) -> float:
        scale = math.log10 if self.is_logarithmic else float
        low, high = scale(self.ticks[0]), scale(self.ticks[-1])
        return HEIGHT - BOTTOM - (scale(value) - low) / (high - low) * (HEIGHT - TOP - BOTTOM)


def draw(title: str, panels: Sequence[Panel]) -> str:
    names = list(dict.fromkeys(name for panel in panels for name in panel.lines))
    legend, legend_width = _legend(names)
    width = max(WIDTH * min(len(panels), PANELS_IN_A_ROW), legend_width)
    height = LEGEND_HEIGHT + HEIGHT * math.ceil(len(panels) / PANELS_IN_A_ROW)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11">',
        f"<title>{escape(title)}</title>",
        '<rect width="100%" height="100%" fill="white"/>',
        *legend,
    ]
    for number, panel in enumerate(panels):
        row, column = divmod(number, PANELS_IN_A_ROW)
        parts.append(f'<g transform="translate({column * WIDTH} {LEGEND_HEIGHT + row * HEIGHT})">')
        parts += [*_panel(panel, names), "</g>"]
    return "\n".join([*parts, "</svg>", ""])


def _legend(names: list[str]) -> tuple[list[str], int]:
    parts, x = [], LEFT
    for number, name in enumerate(names):
        parts += [_line([(x, 16), (x + 26, 16)], number), _text(x + 33, 20, name, "start")]
        x += 55 + 6 * len(name)
    return parts, x


def _panel(panel: Panel, names: list[str]) -> list[str]:
    axis = Axis([value for line in panel.lines.values() for value in line if value is not None])
    middle = (LEFT + WIDTH - RIGHT) / 2
    parts = [_text(middle, 16, panel.title), _text(middle, HEIGHT - 10, panel.step_name)]
    for tick in axis.ticks:
        parts.append(f'<path d="M{LEFT} {axis.y(tick):.1f}H{WIDTH - RIGHT}" stroke="#dddddd"/>')
        parts.append(_text(LEFT - 6, axis.y(tick) + 4, _short(tick), "end"))
    gap = (WIDTH - LEFT - RIGHT) / (len(panel.steps) - 1)
    xs = [LEFT + gap * number for number in range(len(panel.steps))]
    for x, step in zip(xs, panel.steps, strict=True):
        parts.append(_text(x, HEIGHT - BOTTOM + 16, f"{step:g}"))
    for name, line in panel.lines.items():
        points = [
            (x, axis.y(value)) for x, value in zip(xs, line, strict=True) if value is not None
        ]
        parts.append(_line(points, names.index(name)))
    return parts


def _line(points: Sequence[tuple[float, float]], number: int) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    dots = "".join(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5"/>' for x, y in points)
    stroke = f'stroke="{COLOURS[number]}" stroke-width="1.6" stroke-dasharray="{DASHES[number]}"'
    return f'<g fill="{COLOURS[number]}"><polyline points="{path}" fill="none" {stroke}/>{dots}</g>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _short(value: float) -> str:
    for unit, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= unit:
            return f"{value / unit:g}{suffix}"
    return f"{value:g}"
