"""The search itself: every network where they are few, and annealing where they are not."""

import time
from collections.abc import Sequence, Sized
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from decision.search.anneal import Annealer
from decision.search.budget import Budget
from decision.search.ledger import Ledger, OutOfTimeError
from decision.search.moves import Moves
from decision.search.starts import by_worth, spend
from engines.arrays import Bools

ROUNDS = 8
FIRST_STARTS = 4
MOST_PROPOSALS = 10
"""The best so many are cut or grown to each budget."""
ATTEMPTS = 500
"""At drawing a first network that meets the rules."""


@dataclass(frozen=True)
class Effort:
    tries: int = 10_000
    """For each network that is asked for."""
    networks: int = 1
    """For each budget."""
    seconds: float = np.inf
    seed: int = 1


@dataclass
class Quest:
    """The search under one budget."""

    budget: Budget
    moves: Moves
    every: list[Bools] | None
    """All that the budget allows, where they are few."""
    starts: list[Bools] = field(default_factory=list)
    runs: list[Annealer] = field(default_factory=list)
    proven: bool = False


class Explorer:
    ledger: Ledger

    def __init__(self, budgets: Sequence[Budget], effort: Effort) -> None:
        """Starts the clock."""
        self.effort, self.began, self._reached = effort, time.monotonic(), 0.0
        self._tried: Sized = ()
        self.quests = [
            Quest(
                budget,
                Moves(budget, np.random.default_rng([effort.seed, number])),
                budget.every_network(effort.tries * effort.networks),
            )
            for number, budget in enumerate(budgets)
        ]
        for quest in self.quests:
            if quest.every == []:
                raise quest.budget.unmet("no network keeps to the budget, the locks and the least size together")

    def start(self, ledger: Ledger, proposals: Sequence[Bools]) -> None:
        """Takes the proposals best first."""
        self.ledger, self._tried = ledger, ledger.scores
        for quest in self.quests:
            quest.starts = self._first_networks(quest, proposals)

    def run(self) -> None:
        """May be interrupted at any point: `found` still answers."""
        # One for each budget comes first, so that each has an answer however soon time runs out.
        with self._for_share_of_time_left(1):
            self.ledger([quest.starts[0] for quest in self.quests])
        with self._for_share_of_time_left(1 / 2):
            # The best proposals come next, so that an early stop does not give something worse than they are.
            for rank in range(1, FIRST_STARTS):
                self.ledger([start for quest in self.quests for start in quest.starts[rank : rank + 1]])
            self._build_starts([quest for quest in self.quests if quest.every is None])
        jobs = [(quest, run) for quest in self.quests for run in range(1 if quest.every else self.effort.networks)]
        for done, (quest, run) in enumerate(jobs):
            with self._for_share_of_time_left(1 / (len(jobs) - done)):
                self._search(quest, run, done, len(jobs))

    @property
    def progress(self) -> float:
        """The share of the search that is over, roughly."""
        most = self.effort.tries * self.effort.networks
        tried = len(self._tried) / sum(len(q.every) if q.every else 1.5 * most for q in self.quests)
        return min(1, max(self._reached, tried, (time.monotonic() - self.began) / self.effort.seconds))

    def found(self, quest: Quest) -> list[Bools]:
        """Best first. Each annealing run gives one, so that they differ as independent answers do."""
        count = self.effort.networks
        if quest.every is not None:
            return self.ledger.best(quest.budget, count)
        return self.ledger.ranked([*self.ledger.best(quest.budget, 1), *(run.best for run in quest.runs)])[:count]

    def _for_share_of_time_left(self, share: float) -> suppress:
        now = time.monotonic()
        self.ledger.deadline = now + share * (self.began + self.effort.seconds - now)
        return suppress(OutOfTimeError)

    def _first_networks(self, quest: Quest, proposals: Sequence[Bools]) -> list[Bools]:
        mended = (quest.moves.mend(proposal, refill=True) for proposal in proposals[:MOST_PROPOSALS])
        starts = [*filter(quest.budget.allows, proposals), *(network for network in mended if network is not None)]
        if quest.every:
            return starts or quest.every[:1]
        empty = np.zeros(len(self.ledger.places), dtype=bool)
        for _ in range(ATTEMPTS):
            if (drawn := quest.moves.mend(empty, refill=True)) is not None:
                return [*starts, drawn]
        if not starts:
            raise quest.budget.unmet("no network was found that keeps to the budget, the locks and the least size")
        return starts

    def _build_starts(self, quests: Sequence[Quest]) -> None:
        districts = len(np.unique(self.ledger.places.district))
        rounds = min(ROUNDS, self.effort.tries * len(quests) // (4 * districts + 1))
        for building in (True, False) if rounds else ():
            order = by_worth(self.ledger, [quest.budget for quest in quests], rounds, building)
            for quest in quests:
                if (start := quest.moves.mend(spend(quest.budget, order), refill=True)) is not None:
                    quest.starts.append(start)
            self.ledger([quest.starts[-1] for quest in quests])

    def _search(self, quest: Quest, run: int, done: int, jobs: int) -> None:
        began, deadline = time.monotonic(), self.ledger.deadline

        def progress(made: int, most: int = self.effort.tries) -> float:
            share = max(made / most, (time.monotonic() - began) / max(deadline - began, 1e-9))
            self._reached = (done + min(share, 1)) / jobs
            return share

        if quest.every:
            for first in range(0, len(quest.every), 128):
                progress(first, len(quest.every))
                self.ledger(quest.every[first : first + 128])
            quest.proven = True
            return
        # The best so far may come from another budget.
        earlier = self.ledger.best(quest.budget, 1) if run == 0 else []
        self.ledger(quest.starts[::-1])
        starts = self.ledger.ranked([*earlier, *quest.starts])
        quest.runs.append(Annealer(self.ledger, quest.moves, starts[run % len(starts)]))
        quest.runs[-1].run(self.effort.tries, progress)
