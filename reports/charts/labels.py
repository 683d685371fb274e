"""Puts each name beside its point, where it covers nothing. Everything is in pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import east_asian_width

import numpy as np

from reports.charts.theme import TEXT
from reports.data import Bools, Floats

DOT = 5
GAPS = (7, 17, 29, 43, 60)
"""From a point to its label. Past the first, a line joins them."""
_TURNS = np.radians([0, 180, 270, 90, 315, 45, 225, 135, 337, 23, 203, 157, 293, 67, 247, 113])
_WAYS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


@dataclass(frozen=True)
class Label:
    point: int
    x: float
    y: float
    """The centre of the text."""
    line: tuple[float, float, float, float] | None


def text_width(text: str) -> float:
    """A little over the width in Helvetica."""

    def ems(letter: str) -> float:
        if letter in "iljtfI.,:;'![]()/ ":
            return 0.31
        return 1.0 if letter in "mwMW%…" or east_asian_width(letter) in "WF" else 0.72 if letter.isupper() else 0.58

    return TEXT * sum(map(ems, text))


def place(
    points: Floats, texts: Sequence[str], size: tuple[float, float], taken: Sequence[Floats], rules: Sequence[Floats]
) -> Iterator[Label]:
    """Earlier points choose first, and a name with no room is left out.

    `taken` and `rules` are boxes, as left, top, right and bottom. A joining line may cross a rule, but no text may.
    """
    boxes = np.vstack([np.hstack([points - DOT, points + DOT]), *taken])
    for i, (point, text) in enumerate(zip(points, texts, strict=True)):
        half = np.array([text_width(text) / 2 + 1, TEXT / 2 + 1])
        others = np.delete(boxes, i, axis=0)
        far = others[np.hypot(*((others[:, :2] + others[:, 2:]) / 2 - point).T) > 2 * DOT]
        for gap in GAPS if text else ():
            ends = point + _WAYS * gap
            centres = ends + half * (_WAYS / np.abs(_WAYS).max(axis=1, keepdims=True))
            free = ((centres >= half) & (centres <= np.subtract(size, half))).all(axis=1)
            free &= ~_covers(centres, half, np.vstack([others, *rules]))
            along = np.linspace(point + _WAYS * DOT, ends, gap // 3)
            if gap == GAPS[0]:
                # With no line, a name must be nearer to its own point than to any other.
                free &= ~_covers(centres, half + 4, np.delete(boxes[: len(points)], i, axis=0))
            else:
                free &= ~_covers(along.reshape(-1, 2), np.full(2, -1.5), far).reshape(len(along), -1).any(axis=0)
            if free.any():
                way = free.argmax()
                x, y = centres[way]
                line = np.hstack([along[:, way] - 1, along[:, way] + 1])
                boxes = np.vstack([boxes, [*(centres[way] - half), *(centres[way] + half)], line])
                yield Label(i, x, y, None if gap == GAPS[0] else (*along[0, way], *ends[way]))
                break


def _covers(centres: Floats, half: Floats, boxes: Floats) -> Bools:
    overlap = (centres[:, None] + half > boxes[:, :2]) & (centres[:, None] - half < boxes[:, 2:])
    return np.asarray(np.any(overlap.all(axis=2), axis=1))
