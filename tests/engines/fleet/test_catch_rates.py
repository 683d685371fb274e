import numpy as np
import pytest
from dynamic_problems import cells, grid, plateau, problem_of, ridge, states_of

from engines import InputError
from engines.fleet import Fleet

FLEET = Fleet()
CAPACITY = np.array([4000.0, 9000, 20000, 15000, 7000, 3000])
MIDDLE = np.arange(6) == 2


def solve(closed, settings=None, coast=None, capacity=CAPACITY, **values):
    problem = problem_of(
        FLEET, coast or cells(np.arange(6.0)), closed, columns={"capacity": capacity}, **settings or {}
    )
    usual = {"productivity": 0.6, "depletion": 0.5, "movement": 0.5}
    return FLEET.for_study(problem.outline).solve(problem, states_of(FLEET, **usual | values))


@pytest.fixture(scope="module")
def thesis():
    coast, capacity, closed = plateau()
    values = {"movement": np.repeat([0.01, 0.5], 3), "depletion": np.tile([0.25, 0.5, 0.75], 2)}
    return solve(closed, {"views": False}, coast, capacity, **values).measures


def test_closing_the_core_lowers_catch_rates_as_a_separate_implementation_finds(thesis):
    assert 100 * thesis["cpue_change"][:, 6, 0] == pytest.approx([-7.2, -7.6, -7.5, -3.0, -4.5, -5.6], abs=0.06)


def test_the_placements_hold_the_catch_shares_of_table_3(thesis):
    assert 100 * thesis["catch_share"].mean(axis=0).ravel() == pytest.approx([0, 0.1, 2, 7, 12, 22, 25], abs=2)


def test_on_the_ridge_too_the_core_loses_far_less_than_its_share_of_the_catch():
    coast, capacity, closed = ridge()
    found = solve(closed[6:], {"views": False}, coast, capacity, movement=0.01).measures
    assert -found["catch_share"].item() / 2 < found["cpue_change"].item() < 0


def test_closing_the_core_of_a_productive_overfished_stock_raises_catch_rates():
    coast, capacity, closed = plateau()
    found = solve(closed[6:], {"views": False}, coast, capacity, productivity=6, depletion=0.25, movement=0.01).measures
    # Ground flickers in and out of profit here: efforts that leave the same stock differ by half a point.
    assert found["cpue_change"].item() == pytest.approx(0.82, abs=0.01)
    assert found["cpue_change_predicted"].item() < 0.1


def test_with_nothing_closed_nothing_changes_and_with_all_closed_nothing_is_caught():
    found = solve([np.zeros(6), np.ones(6)], depletion=0.4)
    none, every = ({name: values[0, i, 0] for name, values in found.measures.items()} for i in range(2))
    assert none["cpue_change"] == none["cpue_change_predicted"] == none["catch_share"] == none["leave_chance"] == 0
    assert found.views["biomass_path"][0, 0, 0, 0] == pytest.approx(0.4, abs=1e-7)
    assert every["cpue_change"] == every["cpue_change_predicted"] == -1
    assert (every["yield"], every["catch_share"]) == (0, pytest.approx(1))
    assert every["biomass"] > 0.45
    assert {name: values.shape[-1] for name, values in found.views.items()} == {
        view.name: len(view.axis) or 6 for view in FLEET.views
    }


def test_halving_effort_raises_the_stock_and_doubling_it_lowers_it():
    rising, stable, falling = (
        solve([np.zeros(6)], {"trend": trend, "views": False}, movement=0).measures["biomass"].item()
        for trend in ("rising", "stable", "falling")
    )
    assert rising > 0.55 > stable > 0.45 > falling


def test_in_a_hundred_years_the_mpa_of_a_depleted_sedentary_stock_pays_back():
    path = solve([MIDDLE], {"years": 100}, depletion=0.25, movement=0.01).views["cpue_change_path"].ravel()
    assert path[10] < 0 < path[100]


def test_an_outcome_depends_neither_on_its_batch_nor_on_the_order_of_cells():
    coast, order = grid(3, 2), np.array([4, 2, 0, 5, 1, 3])
    together = solve([~MIDDLE, MIDDLE], {"spin_up": 30}, coast, depletion=[0.3, 0.6])
    alone = solve([MIDDLE[order]], {"views": False, "spin_up": 30}, coast.take(order), CAPACITY[order], depletion=0.6)
    for name, values in alone.measures.items():
        assert values.item() == pytest.approx(together.measures[name][1, 1, 0], rel=1e-9)


def test_buffer_cells_are_fished_but_not_counted():
    found = solve([MIDDLE], coast=cells(np.arange(6.0), in_region=MIDDLE)).measures
    assert (found["catch_share"].item(), found["yield"].item()) == (pytest.approx(1), 0)


@pytest.mark.parametrize(("spin_up", "cause"), [(1, "even the heaviest fishing leaves"), (50, "jumps past it")])
def test_a_depletion_that_no_effort_reaches_is_refused(spin_up, cause):
    with pytest.raises(InputError, match=cause) as caught:
        solve([MIDDLE], {"spin_up": spin_up}, productivity=12, depletion=[0.9, 0.1])
    assert caught.value.state == 1


def test_a_fleet_that_nothing_pays_is_reported():
    assert [note.topic for note in solve([MIDDLE], capacity=CAPACITY / 1000).notes] == ["nothing pays"]


def test_a_depletion_below_the_tipping_point_of_hyperstable_catch_rates_is_reported():
    notes = solve([MIDDLE], cpue_exponent=0.5, catchability=0.1, depletion=[0.5, 0.15]).notes
    assert [(note.state, note.topic) for note in notes] == [(1, "unsettled")]


def test_a_sea_with_no_capacity_is_refused():
    problem = problem_of(FLEET, grid(2, 2), [np.zeros(4)], columns={"capacity": 0})
    assert "capacity above 0" in str(*FLEET.check(problem, states_of(FLEET)))
