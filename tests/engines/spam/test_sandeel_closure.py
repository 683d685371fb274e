import numpy as np
import pytest
from dynamic_problems import cells, north_sea, problem_of, states_of

from engines import InputError
from engines.spam import Spam

SPAM = Spam()
LINE = cells(50 * np.arange(5.0), cell_km=50.0)
MATRIX = 0.07 * np.eye(5) + 0.05 * np.eye(5, k=-1) + 0.04 * np.eye(5, k=1)
CAPACITY = np.array([800.0, 1500, 1000, 600, 1200])
MIDDLE = np.arange(5) == 2


def line(closed=(MIDDLE,), coast=LINE, matrix=MATRIX, columns=None, **settings):
    return problem_of(SPAM, coast, closed, columns=columns or {"capacity": CAPACITY}, matrix=matrix, **settings)


def solve(problem, **values):
    return SPAM.solve(problem, states_of(SPAM, **values))


def catches(capacity, **values):
    """Each region's catch with no MPAs, from studies that count that region alone."""
    alone = (cells(LINE.x_km, cell_km=50.0, in_region=counted) for counted in np.eye(5, dtype=bool))
    problems = (line([np.zeros(5)], coast, columns={"capacity": capacity}) for coast in alone)
    return np.array([solve(problem, **values).views["catch_by_age"].sum() for problem in problems])


@pytest.fixture(scope="module")
def example():
    coast, matrix, centre = north_sea(0.2)
    return solve(line([centre], coast, matrix, {"capacity": 1000}), transport_scale=[0.75, 1])


def test_the_mpa_gains_the_fish_that_a_separate_implementation_finds(example):
    assert 100 * example.measures["mpa_abundance_change"].ravel() == pytest.approx([28.6, 27.0], abs=0.05)
    assert (np.abs(example.measures["yield_change"]) < 0.01).all()


def test_only_the_richer_sea_has_a_two_year_cycle(example):
    assert [(note.state, "cycle of 2 years" in note.text) for note in example.notes] == [(1, True)]
    assert example.measures["cycle_swing"][0].item() == 0


def test_the_mpa_responds_at_once_and_its_neighbours_after_two_years(example):
    inside, beside = (example.views[f"{where}_abundance_change_path"][0].ravel() for where in ("mpa", "neighbour"))
    assert (np.flatnonzero(inside)[0], np.flatnonzero(beside)[0]) == (1, 2)


def test_the_gain_in_catch_fades_with_distance_and_grows_with_time(example):
    early, late = (example.views[f"catch_change_by_distance{year}"][0].ravel() for year in ("_4", ""))
    assert (np.diff(late) < 0).all()
    assert (late > early).all()


def test_every_declared_view_is_given(example):
    shapes = {name: values.shape for name, values in example.views.items()}
    assert shapes == {view.name: (2, 1, 1, len(view.axis) or 81) for view in SPAM.views}


def elasticity(name, problem=None):
    value = states_of(SPAM)[name].item()
    low, high = solve(problem or line(views=False), **{name: value * np.array([0.9999, 1])}).measures["mpa_ssb"].ravel()
    return (high - low) / high / 1e-4


def test_larval_mortality_outweighs_fecundity_as_in_table_2():
    assert elasticity("larval_m") / elasticity("fecundity_inf") == pytest.approx(-17.9 / 4.52, rel=0.01)


def test_the_drivers_of_table_3_add_up_to_those_of_the_whole_sea():
    # With all ground closed every route is retention; and biomass is proportional to capacity.
    closed = line([np.ones(5)], views=False, years=400)
    thin = line([np.ones(5)], matrix=MATRIX / 2, views=False, years=400)
    assert elasticity("mpa_capacity_scale", closed) == pytest.approx(1, rel=1e-3)
    assert elasticity("mpa_retention_scale", thin) == pytest.approx(elasticity("transport_scale", thin), rel=1e-3)
    assert elasticity("mpa_influx_scale", closed) == elasticity("mpa_outflux_scale", closed) == 0


def test_an_mpa_cut_off_from_all_larvae_empties_and_one_that_exports_none_does_not():
    ssb = solve(line(), mpa_influx_scale=[0, 1], mpa_retention_scale=0, mpa_outflux_scale=[1, 0]).measures["mpa_ssb"]
    assert ssb[0].item() < 1e-6 < 1 < ssb[1].item()


def test_an_mpa_that_nobody_respects_changes_nothing():
    assert solve(line(), mpa_compliance=0).measures["mpa_abundance_change"].item() == 0


def test_closing_everything_restores_the_unfished_stock():
    found = solve(line([np.ones(5)], years=300), transport_scale=0.8).measures
    assert [found[name].item() for name in ("biomass", "recruitment", "yield")] == pytest.approx([1, 1, 0], abs=1e-4)


@pytest.mark.parametrize("scale", [1, 1.4])
def test_calibration_recovers_known_capacities(scale):
    found = solve(line(columns={"catch": catches(CAPACITY, transport_scale=scale)}), transport_scale=scale)
    assert found.views["capacity_map"].ravel() == pytest.approx(CAPACITY, rel=1e-4)
    assert found.views["catch_residual_map"].ravel() == pytest.approx(0, abs=1e-5)


def test_a_catch_that_too_few_larvae_could_give_is_bounded_and_reported():
    matrix = np.diag([0.15, 0.15, 0.15, 0.15, 0.0])
    matrix[4, 3] = 1e-4
    found = solve(line([np.arange(5) == 4], matrix=matrix, columns={"catch": 1000, "capacity": [500, *[np.nan] * 4]}))
    assert np.isnan(found.views["capacity_map"].ravel()[0])
    assert found.views["mpa_density_path"].ravel()[0] == pytest.approx(0.1, rel=1e-4)
    assert found.views["catch_residual_map"].ravel()[1:] == pytest.approx([0, 0, 0, -1], abs=0.02)
    assert "cell number 5 of cells.csv" in next(note.text for note in found.notes if note.topic == "calibration")


def test_extinction_is_reported_and_an_mpa_can_prevent_it():
    found = solve(line([np.zeros(5), MIDDLE]), transport_scale=[0, 0.05, 0.6])
    assert found.measures["persistence"][..., 0].tolist() == [[0, 0], [0, 0], [0, 1]]
    assert [note.topic for note in found.notes] == ["extinct", "extinct", "extinct when fished"]
    assert not found.measures["biomass"][:2].any()
    assert found.measures["biomass"][2, 0] < 0.01 < found.measures["biomass"][2, 1]
    assert all(np.isfinite(values).all() for values in found.measures.values())


@pytest.mark.parametrize("years", [1, 2, 3, 7])
def test_the_shortest_runs_give_finite_measures(years):
    found = solve(line(years=years, spin_up=2), f_scale=[0, 1, 100])
    assert all(np.isfinite(values).all() for values in found.measures.values())


def test_a_matrix_that_makes_larvae_is_refused():
    problem, states = line(), states_of(SPAM, transport_scale=[1, 10])
    (error,) = SPAM.check(problem, states)
    assert (error.state, "more larvae than it is given: 1.6" in error.cause) == (1, True)
    with pytest.raises(InputError, match="more larvae than it is given"):
        solve(problem, mpa_outflux_scale=20)


def test_a_cell_with_neither_capacity_nor_catch_is_refused():
    (error,) = SPAM.check(line(columns={"capacity": [1, 1, np.nan, 1, 1]}), states_of(SPAM))
    assert "neither capacity nor catch" in error.cause


def test_cells_that_share_a_site_act_as_one_region():
    split = cells([-10, 10, 50, 100, 150, 200], cell_km=50.0, site=np.array([0, 0, 1, 2, 3, 4]))
    parts = line([np.arange(6) == 0], split, columns={"capacity": [200, 600, *CAPACITY[1:]]})
    whole = line([[0.25, 0, 0, 0, 0]])
    for name, value in solve(whole).measures.items():
        assert solve(parts).measures[name] == pytest.approx(value, rel=1e-7)


def test_a_kernel_with_no_spread_keeps_larvae_at_home():
    kernel = solve(line(matrix=None), larval_km=0, transport_scale=0.15).measures
    for name, value in solve(line(matrix=0.15 * np.eye(5))).measures.items():
        assert kernel[name] == pytest.approx(value, rel=1e-7)


def test_an_outcome_does_not_depend_on_its_batch():
    together = solve(line([~MIDDLE, MIDDLE]), transport_scale=[1.3, 1, 1], mpa_influx_scale=[1, 2, 1]).measures
    for name, value in solve(line(views=False)).measures.items():
        assert value.item() == together[name][2, 1, 0]
