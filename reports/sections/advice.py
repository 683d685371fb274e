"""The advice in a few plain sentences, with every reason to doubt it."""

from collections.abc import Iterator

import numpy as np

from reports.blocks import Point
from reports.data import Findings, Floats, Target
from reports.sections import phrases
from reports.sections.phrases import called, opening, under
from reports.sections.rules import dissent
from reports.words import Quantity, capital, chance, counted, every, numeral, series, spoken, uncapital

HAIR = 0.02
"""A mean within this share of its target meets or misses it by a hair."""


def headline(f: Findings) -> str:
    name, targets, everywhere = called(f, f.advised), phrases.targets(f), under(f, range(len(f.scenarios)))
    met, average = f.acceptable[:, f.advised], " on average" * bool(f.doubts)
    just = ", but only just" * any(target.met[s, f.advised] for s, target in _hairs(f))
    missed = under(f, np.flatnonzero(~met))
    if len(f.proposals) == 1:
        if not f.loss.targets:
            return f"{name} is the only proposal, so there is nothing to rank"
        if met.all():
            return f"{name} meets {targets}{average}{everywhere}{just}"
        return f"{name} misses {phrases.a_target(f)}{missed}"

    first, twins = (f.rule("rank")[:, f.advised] == 1).all(), _twins(f)
    standing = f"{name} {'ranks first' if first else 'holds up best'}"
    if twins:
        everyone = len(twins) + 1 == len(f.proposals)
        standing = f"{phrases.names(f, [f.advised, *twins], 3)} tie for first place"
        standing = "nothing separates the proposals" if everyone else standing
    doubt = ", though its lead is within sampling error" * (not twins and _unsettled(f))
    sentence = capital(standing) if standing.startswith("nothing") else standing
    if not f.loss.targets:
        return f"{sentence}{everywhere}{doubt}" if first else f"The best proposal depends on the scenario; {standing}"
    if met.all() and f.acceptable.all(axis=0).sum() == 1:
        return f"Only {name} meets {targets}{average}{everywhere}{just.replace('but', 'and')}"
    if met.all():
        meets = f"{'meet' if twins else 'meets'} {targets}{average}{everywhere}"
        return f"{sentence}{'; all' if standing.startswith('nothing') else ' and'} {meets}{just or doubt}"
    if f.acceptable.all(axis=0).any():
        return f"{sentence}, but {'miss' if twins else 'misses'} {phrases.a_target(f)}{missed}"
    hopeless = np.flatnonzero(~f.acceptable.any(axis=1))
    where = under(f, hopeless) if len(hopeless) else everywhere
    if len(hopeless) == len(f.scenarios) > 1:
        where = f" under {'either' if len(hopeless) == 2 else 'any'} scenario"
    return f"No proposal meets {targets}{where}; {standing}{doubt}"


def points(f: Findings) -> list[Point]:
    parts = _aim, _acceptable, _cost, _risk, _scenarios, _rules, _weightings, _level, _collapse
    return [point for part in parts for point in part(f)]


def _twins(f: Findings) -> list[int]:
    ranks = f.rule("rank")
    return [p for p in f.robust[1:] if (ranks[:, p] == ranks[:, f.advised]).all()]


def _unsettled(f: Findings) -> bool:
    return any(f.leaders[s] == f.advised for s in f.unsettled)


def _hairs(f: Findings) -> list[tuple[int, Target]]:
    """Closest first. A mean that lies exactly on an included bound, as persistence does, is no near thing."""
    near = [
        (s, t) for t in f.loss.targets for s in range(len(f.scenarios)) if 1e-9 < abs(t.margin[s, f.advised]) < HAIR
    ]
    return sorted(near, key=lambda pair: abs(pair[1].margin[pair[0], f.advised]))


def _explained(measure: Quantity) -> str:
    """A name that is not one plain word comes with its meaning."""
    plain = measure.words.isalpha() and measure.words.islower() and len(measure.words) > 3
    same = measure.meaning.lower() == measure.words.lower()
    return measure.words if plain or same else f"{measure.words} ({uncapital(measure.meaning)})"


def _aim(f: Findings) -> Iterator[Point]:
    over = f", for the {counted(len(f.species), 'species')} together" * (len(f.species) > 1)
    if f.loss.kind == "linear":
        terms = (f"{_explained(f.measures[name])} × {weight:g}" for name, weight in f.loss.weights.items() if weight)
        yield Point("The aim.", f"The highest score, which adds up {series(terms, 9).replace('× -', '× −')}{over}.")
    if f.loss.targets:
        text = series((f"{_explained(t.measure)} {phrases.bound(t)}" for t in f.loss.targets), 9)
        text = text.replace("of unfished", "of its unfished level").replace(
            "of MSY", "of the maximum sustainable yield"
        )
        yield Point(f"The target{'s' * (len(f.loss.targets) > 1)}.", f"{capital(text)}{over}.")


def _acceptable(f: Findings) -> Iterator[Point]:
    if not f.loss.targets or len(f.proposals) == 1:
        return
    alike: dict[tuple[int, ...], list[int]] = {}
    for s, row in enumerate(f.acceptable):
        alike.setdefault(tuple(p for p in f.robust if row[p]), []).append(s)
    sentences = []
    for passing, scenarios in alike.items():
        failing = [p for p in range(len(f.proposals)) if p not in passing]
        if not passing or not failing:
            who = every(len(passing), "proposal") if passing else "none"
        elif len(failing) <= 3 and len(failing) < len(passing):
            who = f"all but {phrases.names(f, failing)}"
        elif len(passing) <= 2:
            who = f"only {phrases.names(f, passing)}"
        else:
            who = f"{numeral(len(passing))} of the {numeral(len(f.proposals))}: {phrases.names(f, passing, 6)}"
        sentences.append(capital(opening(f, scenarios, f"{who}.")))
    yield Point("Acceptable on average." if f.doubts else "Acceptable.", " ".join(sentences))


def _cost(f: Findings) -> Iterator[Point]:
    if len(f.proposals) == 1:
        return
    (ours, other), shares = phrases.compared(f), phrases.habitat_protected(f)
    sentences = [f"{called(f, ours)} is the baseline itself."] * (ours == f.baseline)
    if shares is not None:
        who = "It" if sentences else called(f, ours)
        sentences.append(f"{who} puts {chance(shares[ours])} of the habitat in MPAs, against {chance(shares[other])}.")
    means = [(m, f.expected(m.name)[:, [other, ours]]) for m in f.loss.measures]
    if len(f.scenarios) > 2:
        sentences.append(f"Across the scenarios, {series((_range(m, *x.T) for m, x in means), 9)}.")
    else:
        for s in range(len(f.scenarios)):
            sentences.append(capital(opening(f, s, series((_change(m, *x[s]) for m, x in means), 9) + ".")))
    yield Point(f"Against {called(f, other)}.", " ".join(sentences))


def _change(measure: Quantity, old: float, new: float) -> str:
    if measure.show(old) == measure.show(new):
        return f"{measure.words} stays at {measure.show(new)}"
    return f"{measure.words} {'rises' if new > old else 'falls'} from {measure.show(old)} to {measure.show(new)}"


def _range(measure: Quantity, old: Floats, new: Floats) -> str:
    low, high = float((new - old).min()), float((new - old).max())
    small, large = (measure.show(v).rstrip("%") for v in sorted([abs(low), abs(high)]))
    unit = " points" * measure.is_share
    if low < 0 < high:
        lower, higher = (measure.show(abs(v)).rstrip("%") for v in (low, high))
        return f"{measure.words} is between {lower}{unit} lower and {higher} higher"
    if large == measure.show(0).rstrip("%"):
        return f"{measure.words} is the same"
    size = large if small == large else f"{small} to {large}"
    return f"{measure.words} is {size}{unit} {'higher' if high > 0 else 'lower'}"


def _risk(f: Findings) -> Iterator[Point]:
    if not f.loss.targets:
        return
    name, misses = called(f, f.advised), 1 - f.rule("p_acceptable")[:, f.advised]
    worst, hairs = int(misses.argmax()), _hairs(f)
    missed = [(s, t) for s in range(len(f.scenarios)) for t in f.loss.targets if not t.met[s, f.advised]]
    missed.sort(key=lambda pair: pair[1].margin[pair[0], f.advised])
    lead, sentences, said = "The risk.", [], -1
    if missed or hairs:
        said, target = (missed or hairs)[0]
        lead = "Where it falls short." if missed else "Met by a hair."
        lead = "Missed by a hair." if missed and missed[0] in hairs else lead
        measure, mean = target.measure, f.expected(target.measure.name)[said, f.advised]
        gives = f"{name} gives {measure.words} of {measure.beside(mean, target.value)}{' on average' * bool(f.doubts)}"
        sentences.append(opening(f, said, f"{gives}, against a target of {measure.exactly(target.value)}."))
    for s in dict.fromkeys([said, worst]) if f.doubts else ():
        if s >= 0 and misses[s] > 1e-12:
            share = "every state" if misses[s] > 1 - 1e-12 else f"{chance(misses[s])} of the states, by probability"
            text = f"misses {phrases.a_target(f)} in {share}."
            sentences.append(f"It {text}" if s == said else opening(f, s, f"{name} {text}"))
    if sentences:
        yield Point(lead, " ".join(sentences))


def _scenarios(f: Findings) -> Iterator[Point]:
    if len(set(f.leaders)) > 1:
        wins = {p: [s for s, leader in enumerate(f.leaders) if leader == p] for p in f.leaders}
        first, *others = ((called(f, p), under(f, scenarios)) for p, scenarios in wins.items())
        text = "; ".join([f"{first[0]} ranks first{first[1]}", *(name + where for name, where in others)])
        hedge = f"{called(f, f.advised)} falls least behind if the wrong one is assumed."
        yield Point("The scenarios disagree.", f"{text}. {hedge}")


def _rules(f: Findings) -> Iterator[Point]:
    found = [(s, rivals) for s in range(len(f.scenarios)) if (rivals := dissent(f, s))]
    sentences = []
    for s, rivals in found[:2]:
        parts = [f"{called(f, p)} is best on {series(rules, 3)}" for p, rules in list(rivals.items())[:2]]
        sentences.append(opening(f, s, "; ".join(parts) + "."))
    if sentences:
        yield Point("The decision rules disagree.", " ".join(sentences))


def _weightings(f: Findings) -> Iterator[Point]:
    sentences = []
    for weighting in list(f.weightings)[1:]:
        ranks = f.rule("rank", weighting)
        moved = [s for s, leader in enumerate(f.leaders) if ranks[s, leader] > 1]
        wins = series(f"{called(f, int(ranks[s].argmin()))} ranks first{under(f, s)}" for s in moved)
        fails = np.flatnonzero(f.acceptable[:, f.advised] & ~f.acceptable_by_weighting[weighting][:, f.advised])
        misses = f"{called(f, f.advised)} misses {phrases.a_target(f)}{under(f, fails)}" if len(fails) else ""
        if wins or misses:
            sentences.append(f"With species weighted by {spoken(weighting)}, {series(filter(None, [wins, misses]))}.")
    if sentences:
        yield Point("The weighting matters.", " ".join(sentences[:2]))


def _level(f: Findings) -> Iterator[Point]:
    if twins := _twins(f):
        who = phrases.names(f, [f.advised, *twins])
        yield Point("A tie.", f"{who} rank the same. This brief follows {called(f, f.advised)}, which is listed first.")
    elif f.unsettled:
        s = min(f.unsettled, key=lambda s: (f.leaders[s] != f.advised, f.unsettled[s]))
        rival = next(p for p in np.argsort(f.rule("rank")[s], kind="stable") if p != f.leaders[s])
        text = f"the lead of {called(f, f.leaders[s])} over {called(f, rival)} is within sampling error."
        yield Point("Too close to call.", f"{capital(opening(f, s, text))} Treat them as level.")


def _collapse(f: Findings) -> Iterator[Point]:
    persists = f.by_species("persistence")
    if persists is None or (risks := 1 - persists[:, :, f.advised]).max() < 0.01:
        return
    s = int(risks.max(axis=0).argmax())
    order = [k for k in np.argsort(-risks[:, s], kind="stable") if risks[k, s] >= 0.01]
    name = called(f, f.advised)
    if len(f.species) > 1 and risks[:, s].min() > 1 - 1e-9:
        text = f"every stock collapses, even with {name}."
    else:
        stocks = series((f"{chance(risks[k, s])} for {f.species[k]}" for k in order), 3)
        stocks = stocks if len(f.species) > 1 else chance(risks[0, s])
        text = f"even with {name}, the chance of collapse is {stocks}."
    yield Point("Stocks at risk.", capital(opening(f, s, text)))
