import numpy as np
import pandas as pd
import pytest
from reef import HABITAT, reef

import decision
from decision.search.frontier import frontiers

OWN = [("None", ""), ("West", "ab"), ("Wide", "cdg")]
FOUND = [("One", "c", "1 cell"), ("Two", "ac", "2 cells"), ("Other two", "bh", "2 cells"), ("Four", "acgj", "4 cells")]


def run(goal="expected_loss", scenario="bad", found=FOUND):
    rows = [(name, cell, "", "", "") for name, cells in OWN for cell in cells or [""]]
    rows += [(name, cell, goal, scenario, budget) for name, cells, budget in found for cell in cells]
    study = reef(
        table=pd.DataFrame(rows, columns=["proposal", "cell", "search_goal", "search_scenario", "search_budget"])
    )
    results = decision.run(study)
    return results, *frontiers(study, {"decision": results.decision, "expected": results.expected})


def test_each_proposal_meets_the_best_network_that_costs_no_more():
    results, (frontier,), _ = run()
    loss = results.decision.query("scenario == 'bad' and weighting == 'equal'").set_index("proposal").expected_loss
    rows = frontier.proposals.set_index("proposal")
    assert rows.network.to_dict() == {"None": "", "West": "Two", "Wide": "Two"}
    assert rows.gain["West"] == pytest.approx(loss["West"] - loss["Two"])
    assert loss["One"] < loss["West"]
    assert rows.enough["West"] == 1
    assert np.isnan(rows.gain["None"])
    assert frontier.picked.tolist() == [0.5, 0.25, 0.75, 0, 0, 0, 0.25, 0.25, 0, 0.25]


def test_a_proposal_that_beats_the_search_has_a_gain_below_zero():
    _, (frontier,), _ = run("biomass", "", [("Small", "b", "5% of habitat")])
    wide = frontier.proposals.set_index("proposal").loc["Wide"]
    assert wide.spent == pytest.approx(2.4 / sum(HABITAT))
    assert wide.gain < 0
    assert np.isnan(wide.enough)


def test_a_search_for_a_scenario_that_is_gone_gives_a_warning_and_no_frontier():
    _, found, (warning,) = run(scenario="gloomy")
    assert not found
    assert '"gloomy" is not a scenario' in warning
