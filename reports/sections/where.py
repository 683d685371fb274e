"""Habitat, MPAs, and the maps and curves that the engine declares."""

import re
from collections.abc import Iterator

import numpy as np

from reports.blocks import Figure, Panel, Section
from reports.charts.maps import cell_map
from reports.charts.profiles import Profile, lines, networks, profile
from reports.charts.theme import COLOURS, layered, padded
from reports.data import Findings, Floats, Ground, View
from reports.sections import phrases
from reports.words import Quantity, capital, chance, fitted, series, spoken, uncapital

HABITAT = Quantity("habitat", unit="share of the cell that is habitat")
MOST_GEARS = 3


def where(f: Findings) -> Section:
    figures = []
    if f.ground is not None:
        figures.append(_networks(f, f.ground))
        figures += [figure for view in f.views if view.over == "cell" for figure in _maps(f, f.ground, view)]
    return Section("where", "Where", figures, _introduction(f) if len(figures) > 1 else "")


def curves(f: Findings) -> Section:
    shown = [view for view in f.views if view.over != "cell"]
    figures = [figure for view in shown for figure in _curves(f, view)]
    title = "Through time" if all(view.over == "year" for view in shown) else "More from the model"
    return Section("curves", title, figures, _introduction(f))


def _introduction(f: Findings) -> str:
    if not f.doubts:
        return ""
    states = f"{f.method.view_sample} of the sampled states" if f.method.view_sample else "the states"
    hardest = f", the hardest for {f.proposals[f.advised]}. The others are in results.nc" * (len(f.scenarios) > 1)
    return f"Results here are averages over {states}{phrases.under(f, f.hardest)}{hardest}."


def _networks(f: Findings, ground: Ground) -> Figure:
    shown, shares = phrases.compared(f), ground.habitat_protected.mean(axis=0)
    title = f"{f.proposals[shown[0]]} puts {chance(shares[shown[0]])} of the habitat in MPAs"
    title += "".join(f", against {chance(shares[p])} for {f.proposals[p]}" for p in shown[1:])
    mean = " Shares of habitat are averages over the species." * (len(ground.habitats) > 1)
    if ground.cells.y_km is None:
        listed = sorted(f.shortlist(phrases.LISTED + 6))
        habitats = [Profile(capital(f"{spoken(k)} habitat".strip()), v) for k, v in ground.habitats.items()]
        proposals = [Profile(f.proposals[p], ground.protected[p]) for p in listed]
        chart = networks(ground.cells, habitats, proposals, f.proposals[f.advised])
        text = series((f"{f.proposals[p]} {chance(shares[p])}" for p in listed), 99)
        panel = Panel("mpas", chart, f"Habitat and MPAs along the coast. Share of habitat in MPAs: {text}.")
        caption = "Habitat is green. Each row beneath it shows one proposal's MPAs."
        return Figure(title, caption + mean + phrases.left_out(f, listed, "proposals.csv"), [panel])
    habitat = ground.homes.mean(axis=0)
    habitat = np.where(habitat > 0, habitat, np.nan)
    panels = [
        Panel(
            f"mpas-{i + 1}",
            cell_map(ground.cells, habitat, HABITAT, title=f.proposals[p], protected=ground.protected[p]),
            f"Map of habitat and the MPAs of {f.proposals[p]}, which hold {chance(shares[p])} of it.",
        )
        for i, p in enumerate(shown)
    ]
    return Figure(title, "MPAs are outlined in red. Grey cells have no habitat." + mean, panels)


def _parts(f: Findings, view: View) -> Iterator[tuple[str, str, Floats]]:
    """A file name, a note and values [proposal, position]: for each of a few gears, or else for all series as one."""
    values, name = view.values[f.hardest], "view-" + re.sub(r"[^a-z0-9]+", "-", view.name.lower())
    if not view.by_species and 1 < len(view.series) <= MOST_GEARS:
        yield from ((f"{name}-{i + 1}", gear, values[:, i]) for i, gear in enumerate(view.series))
        return
    if view.over == "cell" and view.by_species and f.ground is not None:
        values = np.where((f.ground.homes == 0) & (values == 0), np.nan, values)
    count = np.isfinite(values).sum(axis=1)
    mean = view.unit.startswith(("share", "times"))
    total = np.where(count > 0, np.nansum(values, axis=1) / (count.clip(1) if mean else 1), np.nan)
    kind = "species" if view.by_species else "gears"
    yield name, f"{'average' if mean else 'total'} of the {kind}" * (len(view.series) > 1), total


def _signed(view: View, values: Floats) -> bool:
    return "change" in view.name.split("_") or bool((values < 0).any())


def _maps(f: Findings, ground: Ground, view: View) -> Iterator[Figure]:
    for name, note, values in _parts(f, view):
        shown = [p for p in phrases.compared(f) if np.nan_to_num(values[p]).any()]
        if not shown:
            continue
        quantity = fitted(view.name, view.meaning, view.unit, [0, np.nanmax(np.abs(values[shown]))])
        same = len(shown) > 1 and np.allclose(*values[shown], equal_nan=True)
        panels = []
        for i, p in enumerate(shown[:1] if same else shown):
            title, mpas = ("", None) if same else (f.proposals[p], ground.protected[p])
            if ground.cells.y_km is None:
                own = _profiles(f, ground, view, p) or [Profile("", values[p])]
                among = view.values[f.hardest, shown] if len(own) > 1 else values[shown]
                habitat = ground.homes.max(axis=0)
                chart = profile(ground.cells, own, quantity, title=title, protected=mpas, habitat=habitat, among=among)
            else:
                own, signed = [], _signed(view, values[shown])
                chart = cell_map(
                    ground.cells, values[p], quantity, title=title, protected=mpas, among=values[shown], signed=signed
                )
            span = f"from {quantity.show(np.nanmin(values[p]))} to {quantity.show(np.nanmax(values[p]))}"
            panels.append(Panel(f"{name}-{i + 1}", chart, f"{view.meaning} with {f.proposals[p]}: {span}."))
        key = "MPAs are outlined in red." if ground.cells.y_km is not None else "Blue bands are MPAs; habitat is green."
        if len(own) > 1:
            key += " The species shown gain the most and the least." * (len(own) < len(view.series))
        finding = "" if same else _inside(f, ground, quantity, values[shown[0]], shown[0])
        caption = f"{capital(quantity.shown_unit)}{f', {note}' * bool(note and len(own) < 2)}. {key * (not same)}"
        gear = f" ({note})" * (note in view.series and bool(note))
        yield Figure(view.meaning + gear + finding, caption, panels)


def _profiles(f: Findings, ground: Ground, view: View, proposal: int) -> list[Profile]:
    """Two species that fare differently, as in White's Fig. 3."""
    if not view.by_species or len(view.series) < 2:
        return []
    values = np.where(ground.homes > 0, view.values[f.hardest], np.nan)
    first, *other = phrases.compared(f)
    gain = np.nansum(values[first] - (values[other[0]] if other else 0), axis=1) / (ground.homes > 0).sum(axis=1).clip(
        1
    )
    return [Profile(view.series[k], values[proposal, k]) for k in np.argsort(-gain)[[0, -1]]]


def _inside(f: Findings, ground: Ground, quantity: Quantity, values: Floats, proposal: int) -> str:
    known, inside = np.isfinite(values), ground.protected[proposal]
    if not (inside[known].any() and (1 - inside[known]).any()):
        return ""
    within, outside = (quantity.show(np.average(values[known], weights=w[known])) for w in (inside, 1 - inside))
    return f": on average {within} inside the MPAs of {f.proposals[proposal]}, and {outside} outside"


def _curves(f: Findings, view: View) -> Iterator[Figure]:
    for name, note, values in _parts(f, view):
        wanted = dict.fromkeys([*phrases.compared(f), *f.leaders])
        shown = [p for p in wanted if np.nan_to_num(values[p]).any()][: len(COLOURS)]
        if not shown or len(view.axis) < 2:
            continue
        quantity = fitted(view.name, view.meaning, view.unit, values[shown].ravel())
        in_km = view.over.endswith("_km")
        along = Quantity(view.over.removesuffix("_km"), unit="km" * in_km)
        profiles = [Profile(f.proposals[p], values[p]) for p in shown]
        chart = layered([lines(view.axis, along, profiles, quantity, padded(values[shown].ravel()))], 150)
        own = values[shown[0]]
        at = np.flatnonzero(np.isfinite(own))[-1] if view.over == "year" else np.nanargmax(np.abs(own))
        place = f"at {view.axis[at]:g} km" if in_km else f"at {along.words} {view.axis[at]:g}"
        place = f"by year {view.axis[at]:g}" if view.over == "year" else f"at its largest, {place}"
        ends = [f"{quantity.show(values[p, at])} with {f.proposals[p]}" for p in shown if np.isfinite(values[p, at])]
        gear = f" ({note})" * (note in view.series and bool(note))
        title = f"{view.meaning}{gear}: {ends[0]} {place}"
        caption = f"{capital(note)}." if note and not gear else ""
        text = f"Line chart of {uncapital(view.meaning)}. {capital(place)}: {series(ends, 9)}."
        yield Figure(title, caption, [Panel(name, chart, text)], small=True)
