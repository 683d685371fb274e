import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"
NO_SHARED = "needs the reference material in ../shared"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return refuse_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return refuse_skip((yield))


def refuse_skip(report):
    """CI installs everything, so a skip there would hide a test that never runs."""
    if report.skipped and os.environ.get("MPA_DECISION_NO_SKIPS") and NO_SHARED not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"Skipped, where skips are not allowed: {report.longrepr}"
    return report


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """Installs the engine `formulas` as another package would."""
    info = tmp_path / "site" / "formulas-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: formulas\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[mpa_decision.engines]\nformulas = studies:Formulas\n")
    monkeypatch.syspath_prepend(info.parent)
