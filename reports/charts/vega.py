"""Runs Vega in a second process, so that charts are drawn while the rest of a page is worked out."""

import os
from concurrent.futures import Future
from typing import Any

import vl_convert
from loky import get_reusable_executor

from reports.children import leave_with


def draw(spec: dict[str, Any]) -> Future[str]:
    """A Vega-Lite chart as SVG. A thread would not do, since vl-convert holds Python's lock."""
    helper = get_reusable_executor(1, timeout=60, initializer=leave_with, initargs=(os.getpid(),))
    drawing: Future[str] = helper.submit(vl_convert.vegalite_to_svg, spec, allowed_base_urls=[])
    return drawing


def warm_up() -> None:
    """Vega takes as long to start as to draw ten charts."""
    draw({"data": {"values": [{}]}, "mark": "text", "encoding": {"text": {"value": "."}}})
