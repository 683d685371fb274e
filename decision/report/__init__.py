"""Step 5: turns an analysis into what `reports` draws."""

from pathlib import Path

from decision.report.findings import findings
from decision.weigh import Analysis
from reports.brief import Brief
from reports.charts.theme import Chart


class Report:
    def __init__(self, analysis: Analysis) -> None:
        self._brief = Brief(findings(analysis))

    @property
    def charts(self) -> dict[str, Chart]:
        return self._brief.charts

    def write(self, folder: Path) -> None:
        """Writes brief.html and figures/*.svg."""
        self._brief.write(folder / "brief.html")
