"""Step 5: turns an analysis into what `reports` draws."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from decision.weigh import Analysis
from reports.charts.vega import warm_up

if TYPE_CHECKING:
    from reports.brief import Brief
    from reports.charts.theme import Chart


class Report:
    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def charts(self) -> dict[str, "Chart"]:
        return self._brief.charts

    def write(self, folder: Path) -> None:
        """Writes brief.html and figures/*.svg."""
        warm_up()
        self._brief.write(folder / "brief.html")

    @cached_property
    def _brief(self) -> "Brief":
        from decision.report.findings import findings
        from reports.brief import Brief

        return Brief(findings(self._analysis))
