"""Cao and Lawson's published figures, and those of a separate implementation."""

import numpy as np
import pytest
from cao_lawson import PUBLISHED, closing, solve

TABLE_2 = [
    ([], 618553, 35755, 44687),
    ([7], 614191, 35931, 45067),
    ([7, 15], 609099, 36136, 45523),
    ([3, 7, 15], 602846, 36387, 46094),
    ([2], 611188, 36072, 45257),
    ([2, 6], 602137, 36465, 45980),
    ([2, 6, 10], 591401, 36934, 46870),
]
TABLE_3 = [
    ([], [177, 80, 55, 120, 158, 80, 55, 120, 158, 80, 55, 120, 158, 80, 55, 101]),
    ([3, 7, 15], [191, 99, 0, 133, 172, 99, 0, 133, 172, 95, 72, 131, 172, 99, 0, 113]),
    ([1, 5, 13], [0, 123, 81, 155, 0, 121, 81, 140, 224, 109, 81, 155, 0, 121, 81, 120]),
]


def test_the_published_settings_give_table_2():
    found = solve(closing(*(row[0] for row in TABLE_2)), settings=PUBLISHED)
    table = np.column_stack([found["net_return"], found["ssb"]])
    assert table == pytest.approx(np.array([row[1:] for row in TABLE_2]), rel=3e-4)
    assert found["opportunity_cost"] == pytest.approx(table[0, 0] - table[:, 0])


def test_the_published_settings_give_table_3():
    found = solve(closing(*(design for design, _ in TABLE_3)), settings=PUBLISHED)
    assert found["effort_map"].sum(axis=1) == pytest.approx(np.array([row for _, row in TABLE_3]), abs=0.6)


@pytest.mark.parametrize(
    ("discount", "expected", "effort"),
    [
        (0.07, [645977.7, 25326.0, 27605.0], pytest.approx(2549.5, rel=1e-4)),
        (0, [655288.9, 29936.2, 31390.0], pytest.approx(2235, abs=0.5)),  # Known to the nearest unit only.
    ],
)
def test_the_exact_optimum_is_that_of_a_separate_implementation(discount, expected, effort):
    found = solve(closing([]), discount=discount)
    assert [*found["net_return"], *found["ssb"][0]] == pytest.approx(expected, rel=1e-4)
    assert found["effort"].sum() == effort


@pytest.mark.parametrize("settings", [{}, PUBLISHED], ids=["exact", "published"])
def test_closing_one_more_cell_always_costs_until_nothing_is_fished(settings):
    order = np.random.default_rng(1).permutation(16) + 1
    found = solve(closing(*(order[:count] for count in range(17))), settings=settings)
    assert (np.diff(found["net_return"]) < 0).all()
    assert found["net_return"][-1] == 0
    assert found["recruitment"][-1] == pytest.approx(1)
    assert found["biomass"][-1] == pytest.approx(1)
    assert not found["yield"][-1].any()
