"""Ten times the samples, and ten times the cells, against the standard case; and two workers on each."""

from harness import fresh_run, report, scratch
from sobol_case import sobol_case

with scratch() as folder:
    options = "--no-brief", "--jobs", 1
    fresh_run(sobol_case(folder, samples=16), *options)
    base = fresh_run(sobol_case(folder), *options)
    report("1,024 samples, 443 cells", base)
    # Samples come in powers of two, so sixteen times stands in for ten.
    for what, size, times in (
        ("16,384 samples", {"samples": 16384}, 16),
        ("4,430 cells", {"copies": 10}, 10),
    ):
        cost = fresh_run(sobol_case(folder, **size), *options)
        report(what, cost, "2 GB")
        report(
            f"  Time, for {times} times the size",
            f"{cost.seconds / base.seconds:.1f} times",
            f"{1.2 * times:.1f} times",
        )
        two = fresh_run(folder, "--no-brief", "--jobs", 2)
        report("  Two workers against one", f"{cost.seconds / two.seconds:.2f} times")
