"""Other grids, species, ages and closures than the paper's."""

import numpy as np
import pytest
from cao_lawson import AGES, case, closing, solve

from engines import InputError
from engines.bioeconomic import system

ONE = {name: column[:3] for name, column in AGES.items()}
SCALAR = {"recruit_slope": 2, "cost": 10}


def test_a_proposal_does_not_depend_on_its_batch():
    mixed = closing([], [4, 5], [1, 9], [2])
    mixed[2, 0] *= 0.5
    together, alone = solve(mixed), solve(mixed[[0, 3]])
    for name, values in alone.items():
        assert together[name][3] == pytest.approx(values[1], rel=1e-9), name


def test_mirror_images_tie_on_the_true_grid():
    found = solve(closing([2, 7], [14, 11]))
    assert found["net_return"][0] == pytest.approx(found["net_return"][1], rel=1e-9)


def test_a_part_closure_runs_from_no_closure_to_a_whole_one():
    shares = np.array([0, 1e-7, 0.8, 1 - 1e-7, 1])
    cost = solve(closing([2, 6]) * shares[:, None, None, None])["opportunity_cost"]
    assert cost[[1, 3]] == pytest.approx(cost[[0, 4]], abs=0.1)
    assert 0.1 * cost[4] < cost[2] < 0.9 * cost[4]


def test_an_mpa_that_allows_one_species_stops_only_the_effort_aimed_at_the_other():
    closed = closing([], [1], [1], [1], [1])
    closed[1, 1] = 0
    closed[2, 1] *= 1e-7
    closed[3, 1] *= 1 - 1e-7
    found = solve(closed)
    assert found["effort_map"][1, 0, 0] == 0 < found["effort_map"][1, 1, 0]
    assert 0 < found["opportunity_cost"][1] < found["opportunity_cost"][4]
    assert found["net_return"][[2, 3]] == pytest.approx(found["net_return"][[1, 4]], abs=0.1)


def test_a_species_split_into_twins_with_one_fleet_is_the_same_fishery():
    twins = {name: column * 3 for name, column in ONE.items()} | {"species": list("aaabbbccc")}
    whole = solve(closing([6], species=1), ages=ONE, **SCALAR)
    split = solve(closing([6], species=3), ages=twins, recruit_crowding=3e-5, cross_catchability=0.005, **SCALAR)
    assert split["net_return"] == pytest.approx(whole["net_return"], rel=1e-7)
    assert split["ssb"].sum() == pytest.approx(whole["ssb"].sum(), rel=1e-7)
    assert split["yield"][0] == pytest.approx(whole["yield"][0, 0], rel=1e-6)


def test_spelling_out_the_plus_group_in_any_row_order_changes_nothing():
    longer = {name: [*column, column[-1], column[-1]][::-1] for name, column in AGES.items()}
    longer["age"] = ["5", "4", *longer["age"][2:]]
    found = solve(closing([6]), ages=longer, recruit_slope=[3, 2], cost=[9, 10])
    assert found["ssb"][0, ::-1] == pytest.approx(solve(closing([6]))["ssb"][0], rel=1e-7)


def test_a_large_grid_is_solved_alike_by_sparse_and_dense_algebra(monkeypatch):
    closed = closing([9, 30], cells=48, species=1)
    dense = solve(closed, width=8, ages=ONE, **SCALAR)
    monkeypatch.setattr(system, "DENSE_UP_TO", 0)
    assert solve(closed, width=8, ages=ONE, **SCALAR)["effort_map"] == pytest.approx(dense["effort_map"], abs=1e-5)


def test_a_row_of_cells_with_no_habitat_is_as_good_as_absent():
    found = solve(closing([6], cells=20), habitat=np.arange(20) < 16)
    assert found["net_return"] == pytest.approx(solve(closing([6]))["net_return"], rel=1e-9)
    assert not found["recruitment_map"][..., 16:].any()


def test_a_species_never_enters_cells_that_lack_its_habitat():
    found = solve(closing([]), habitat=[np.ones(16), np.arange(16) % 4 > 0])
    assert not found["biomass_map"][0, 1, ::4].any()
    assert found["biomass_map"][0, 0].all()


def test_buffer_cells_are_fished_but_not_counted():
    whole, half = solve(closing([])), solve(closing([]), in_region=np.arange(16) < 8)
    for name in ("net_return", "ssb", "effort"):
        assert half[name] == pytest.approx(whole[name] / 2)
    assert half["yield"] == pytest.approx(whole["yield"])


def test_a_species_own_columns_stand_in_for_the_common_ones():
    by_column = solve(closing([]), columns={"extra_cost_two": np.arange(16) % 4 * 2.0}, catchability_one=[None, 0.001])
    by_parameter = solve(closing([]), extra_cost_scale=[1, 2], cross_catchability=[0.0005, 0.001])
    assert by_column["effort"] == pytest.approx(by_parameter["effort"])


@pytest.mark.parametrize(("column", "name"), [(n, f"{n}_scale") for n in ("weight", "price", "migration")])
def test_a_multiplier_does_what_editing_its_column_does(column, name):
    edited = solve(closing([]), ages=AGES | {column: 1.2 * np.array(AGES[column])})
    assert solve(closing([]), **{name: 1.2})["net_return"] == pytest.approx(edited["net_return"])


def test_nobody_fishes_where_it_cannot_pay():
    found = solve(closing([]), cost=1e5)
    assert not found["effort"].any()
    assert found["biomass"] == pytest.approx(1)


def test_a_stock_that_its_rival_crowds_out_counts_as_zero_and_is_named():
    engine, problem, states = case(closing([]), recruit_slope=[0.3, 6])
    outcomes = engine.solve(problem, states)
    assert outcomes.measures["recruitment"][0, 0, 0] == 0
    assert all(np.isfinite(values).all() for values in outcomes.measures.values())
    assert "One dies out" in outcomes.notes[0].text


def test_more_emigrants_than_fish_are_refused():
    with pytest.raises(InputError, match="would leave a cell") as error:
        solve(closing([]), migration_scale=6)
    assert error.value.state == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ages": AGES | {"age": ["1", "2", "4", "1", "2", "3"]}}, "ages 1, 2, 4 for One"),
        ({"ages": AGES | {"mature": [0, 1, 1, 0, 0, 0]}}, "Two never spawns"),
        ({"columns": {"settlement_one": 0.0}}, "One settles nowhere"),
        ({"catchability_two": 0.001}, "Leave it blank for Two"),
    ],
)
def test_tables_that_cannot_make_a_stock_are_refused_before_solving(changes, words):
    engine, problem, states = case(closing([]), **changes)
    (error,) = engine.check(problem, states)
    assert words in str(error)
