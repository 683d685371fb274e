import pytest

from reports.commentary import commentary
from reports.words import Quantity, chance, fitted, series, spoken

SHARE = Quantity("recruitment", unit="share of unfished")


@pytest.mark.parametrize(("value", "text"), [(0.5002, "50.02%"), (0.4996, "49.96%"), (0.504, "50.4%"), (0.53, "53%")])
def test_a_value_is_never_rounded_onto_its_target(value, text):
    assert SHARE.beside(value, 0.5) == text


@pytest.mark.parametrize(("p", "text"), [(0, "0%"), (1e-4, "<1%"), (0.526, "53%"), (0.999, ">99%"), (1, "100%")])
def test_only_what_is_certain_is_shown_as_certain(p, text):
    assert chance(p) == text


def test_small_differences_get_the_decimals_that_show_them():
    change = fitted("yield_change", "", "share of catch", [0, -0.0004])
    assert [change.show(x) for x in (-1e-9, -0.0004)] == ["0.00%", "−0.04%"]
    assert fitted("ssb", "", "kg", [80453.2, 81671.4]).show(81671.4) == "81,671"


def test_a_long_list_counts_the_rest():
    assert [series("abcdefg"[:n], 4) for n in (1, 2, 4, 7)] == [
        "a",
        "a and b",
        "a, b, c and d",
        "a, b, c and four others",
    ]


def test_column_names_are_spoken_as_words():
    assert spoken("mpa_abundance_change") == "MPA abundance change"


def test_the_advisors_text_is_markdown_that_loads_and_runs_nothing():
    page = commentary("# Why\n*Because* <script>x</script> ![a map](map.png) [go](javascript:x)")
    assert "<h3>Why</h3>" in page
    assert "<em>Because</em> &lt;script&gt;" in page
    assert "<img" not in page
    assert 'href="javascript' not in page
