"""mpa-decision run"""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from decision.cli import console

if TYPE_CHECKING:
    from decision.study import Study
    from decision.weigh import Analysis


def run(
    study: Annotated[Path, typer.Argument(help="The study's folder.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go. [default: STUDY/out]")] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to solve in. [default: all cores on a long run]")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Run again whenever a table is saved.")] = False,
    open_brief: Annotated[bool, typer.Option("--open", help="Show the brief in the browser.")] = False,
    no_brief: Annotated[bool, typer.Option("--no-brief", help="Write the tables alone.")] = False,
) -> None:
    """Solve and weigh a study, and write its brief."""
    from decision.cli.watch import keep_running
    from decision.pipeline import analyse
    from decision.read import load
    from decision.results import Results
    from decision.solve.cluster import connected

    folder = out or (study.parent if study.is_file() else study) / "out"
    to_open = open_brief and not no_brief

    def once(client: Any) -> Study:
        nonlocal to_open
        loaded = load(study)
        console.warn(loaded.warnings)
        with console.progress("Solving") as progress:
            analysis = analyse(loaded, folder, jobs, client, progress)
        console.warn(analysis.warnings[len(loaded.warnings) :])
        solution = analysis.solution
        cached = sum(ledger.missing.size for ledger in solution.ledgers) - solution.solved
        console.say(f"Solved {solution.solved:,} outcomes; {cached:,} came from the cache.")
        Results(analysis).save(folder, brief=not no_brief)
        _print_ranking(analysis)
        print(f"Tables: {folder}" if no_brief else f"Brief: {folder / 'brief.html'}", flush=True)
        if to_open:
            import webbrowser

            webbrowser.open((folder / "brief.html").resolve().as_uri())
            to_open = False
        return loaded

    try:
        with connected(scheduler) if scheduler else nullcontext() as client:
            keep_running(lambda: once(client), study, folder) if watch else once(client)
    except KeyboardInterrupt:
        console.say("Stopped. What was solved is kept, and the next run carries on from it.")
        raise typer.Exit(0 if watch else 1) from None


def _print_ranking(analysis: Analysis) -> None:
    study, loss = analysis.solution.study, analysis.solution.study.loss
    means = analysis.tables["expected"].query("species == 'all'")
    mean = means.set_index(["scenario", "weighting", "proposal", "measure"])["mean"].to_dict()
    rules = list(dict.fromkeys([loss.rank_by, "expected_loss", *(["p_acceptable"] if loss.targets else [])]))
    for (scenario, weighting), table in analysis.tables["decision"].groupby(["scenario", "weighting"], sort=False):
        print(f"\nScenario {scenario}" + (f", weighting {weighting}" if len(study.weightings) > 1 else ""))
        rows = []
        for row in table.sort_values("rank", kind="stable").to_dict("records"):
            numbers = [mean[scenario, weighting, row["proposal"], m] for m in loss.measures] + [row[r] for r in rules]
            rows.append(
                [row["rank"], row["proposal"], *(f"{x:,.0f}" if abs(x) >= 1000 else f"{x:.4f}" for x in numbers)]
            )
        header = ["rank", "proposal", *loss.measures, *rules]
        console.print_table(header, rows, right=[0, *range(2, len(header))])
    print()
