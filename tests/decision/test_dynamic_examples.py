from pathlib import Path

import pytest
from dynamic_problems import PLACEMENTS, north_sea, plateau, ridge

import decision

TABLES = Path(__file__).parents[2] / "tables"


@pytest.mark.parametrize(("folder", "shape"), [("barton", plateau), ("barton/ridge", ridge)])
def test_the_barton_examples_hold_the_maps_that_their_page_describes(folder, shape):
    study, (_, capacity, closed) = decision.load(TABLES / folder), shape()
    assert not study.warnings
    assert study.proposals == ("No MPA", *PLACEMENTS)
    assert study.coast.columns["capacity"] == pytest.approx(capacity, rel=1e-6)
    assert (study.protected[1:] == closed).all()


def test_the_sandeel_example_holds_the_invented_sea():
    study, (_, matrix, centre) = decision.load(TABLES / "sandeel"), north_sea(0.2)
    assert "invented" in study.note
    assert next(iter(study.matrices.values())).toarray() == pytest.approx(matrix, rel=1e-5, abs=1e-10)
    assert (study.protected == [0 * centre, centre]).all()


@pytest.mark.parametrize(
    ("engine", "species", "doubt"),
    [
        ("fleet", "species,productivity,movement\nA,0.6,0.3\n", 'depletion\n"uniform(0.4, 0.6)"\n'),
        ("spam", "species,larval_km\nA,1\nB,0.5\n", 'transport_scale\n"uniform(0.2, 0.22)"\n'),
    ],
)
def test_both_designs_give_the_same_means(tmp_path, engine, species, doubt):
    (tmp_path / "states").mkdir()
    (tmp_path / "cells.csv").write_text("cell,x_km,capacity\n1,0,9000\n2,1,20000\n3,2,12000\n")
    (tmp_path / "proposals.csv").write_text("proposal,cell\nNone\nMiddle,2\n")
    (tmp_path / "species.csv").write_text(species)
    (tmp_path / "states/doubt.csv").write_text(doubt)
    means = []
    for design in ('kind = "factorial"\nlevels = 3', 'kind = "sobol"\nsamples = 8'):
        (tmp_path / "study.toml").write_text(f'engine = "{engine}"\n[{engine}]\nspin_up = 30\n[design]\n{design}\n')
        expected = decision.run(tmp_path).expected
        means.append(expected.query("measure in ('recruitment', 'biomass', 'yield')")["mean"].to_numpy())
    assert len(means[0]) == 2 * 3 * species.count("\n")
    assert means[0].min() > 0.1
    assert means[1] == pytest.approx(means[0], rel=0.02)
