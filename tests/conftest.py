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
