"""The engine against a separate age-structured simulation."""

import numpy as np
import plain_edom
import pytest
from edom_coasts import MIXED, TWO_HABITATS, closing, mixed
from pytest import approx

CELLS, LONG = 24, 350
VALUES = MIXED | {"age_recruit": [4, 1]}
COLUMNS = {
    "larval_output": np.where(np.arange(CELLS) < 12, 1.0, 0.5),
    "larval_x_km": np.where(np.arange(CELLS) % 4 == 0, np.arange(CELLS) + 2.8, np.nan),
}


def stocks(columns):
    carried = columns.get("larval_x_km")
    carried = None if carried is None else np.where(np.isnan(carried), np.arange(CELLS) + 0.5, carried)
    species = [
        plain_edom.Species({k: v[s] for k, v in VALUES.items()}, habitat, columns.get("larval_output", 1), carried)
        for s, habitat in enumerate(TWO_HABITATS)
    ]
    for one in species:
        one.start()
    return species


@pytest.mark.parametrize(("rule", "columns"), [("even", {}), ("displaced", COLUMNS), ("gravity", {})])
def test_equilibrium_and_path_are_those_of_an_age_structured_stock(rule, columns):
    closed = np.tile(closing(CELLS, slice(2, 8)), (1, 1, 2, 1))
    closed[1, :, 1, 15:18] = 1
    closed[1, ..., 8] = 0.4
    found = mixed(closed, VALUES, effort=rule, coast={"columns": columns}, years=30, discount=0.03)

    species, price, everywhere = stocks(columns), np.array(VALUES["price"]), np.ones((2, CELLS))
    q = np.column_stack([VALUES["q_sport"], VALUES["q_trawl"]]).astype(float)
    q *= (np.array([s.rate_for(s.p["flep"]) for s in species]) / q.sum(axis=1))[:, None]
    unfished = plain_edom.run(species, 0 * q, np.ones(2), price, everywhere, "even", LONG)[0][-1]
    recruits_unfished = np.array([s.numbers[:, 0] for s in species])
    scale = VALUES["biomass_unfished"] / unfished.sum(axis=1)
    cost = 0.5 * price @ plain_edom.run(species, q, scale, price, everywhere, "even", LONG)[1][-1].sum(axis=-1)
    today = plain_edom.run(species, q, scale, price, everywhere, rule, LONG)
    after = plain_edom.run(species, q, scale, price, 1 - closed[1, 0], rule, LONG)
    biomass, catch, effort = (np.concatenate([a[-1:], b]) for a, b in zip(today, after, strict=True))
    profit = np.einsum("s,ysgi->yg", price, catch) - cost * effort.mean(axis=-1)
    recruits, total = np.array([s.numbers[:, 0] for s in species]), catch.sum(axis=(1, 2, 3))[:31]
    inside = closed[1, 0].max(axis=0)

    def density_ratio(biomass):
        return (biomass @ inside / inside.sum()) / (biomass @ (1 - inside) / (1 - inside).sum())

    expected = {
        "recruitment": recruits.sum(axis=1) / recruits_unfished.sum(axis=1),
        "recruitment_map": recruits / recruits_unfished.clip(1e-300),
        "biomass": biomass[-1].sum(axis=1) / VALUES["biomass_unfished"],
        "catch": catch[-1].sum(axis=(1, 2)),
        "exploitation_rate": catch[-1].sum(axis=(1, 2)) / biomass[-1].sum(axis=1),
        "profit_sport": profit[-1, 0],
        "profit_trawl": profit[-1, 1],
        "profit": profit[-1].sum(),
        "effort_map": effort[-1],
        "density_ratio_before": density_ratio(biomass[0]),
        "density_ratio_after": density_ratio(biomass[-1]),
        "biomass_path": (biomass[:31].sum(axis=2) / VALUES["biomass_unfished"]).T,
        "profit_path": profit[:31].T,
        "catch_path": (total / total[0])[None],
        "npv": sum(profit[year].sum() / 1.03**year for year in range(1, 31)),
        "yield_dip": 1 - total.min() / total[0],
        "recovery_years": max(year for year in range(31) if total[year] < total[0]),
    }
    for name, value in expected.items():
        assert found[name][1] == approx(value, rel=1e-6), name
