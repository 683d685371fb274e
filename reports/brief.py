"""The brief: its sections, in order."""

from pathlib import Path

from reports.blocks import panels
from reports.charts.theme import Chart, themed
from reports.data import Findings
from reports.page import write_page
from reports.sections.where import curves, where

SECTIONS = (where, curves)


class Brief:
    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.sections = [section(findings) for section in SECTIONS]

    @property
    def charts(self) -> dict[str, Chart]:
        return {panel.name: themed(panel.chart) for panel in panels(self.sections)}

    def write(self, file: Path) -> None:
        f = self.findings
        write_page(file, title=f.title, note=f.note, sections=self.sections, warnings=f.warnings)
