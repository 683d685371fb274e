"""Step 5: turns an analysis into what `reports` draws."""

from pathlib import Path
from typing import Any

from decision.weigh import Analysis


class Report:
    def __init__(self, analysis: Analysis) -> None:
        self.charts: dict[str, Any] = {}

    def write(self, folder: Path) -> None:
        """Writes brief.html and figures/*.svg."""
