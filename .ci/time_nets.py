"""A small explorer of time Petri nets with priorities, in TINA's text form. It stands in for TINA, which no registry has.

It takes whole ticks, which finds every marking where all intervals are closed.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

Marking = frozenset[tuple[str, int]]


@dataclass
class Transition:
    earliest: int
    latest: float
    takes: dict[str, int] = field(default_factory=dict)
    reads: dict[str, int] = field(default_factory=dict)
    unless: dict[str, int] = field(default_factory=dict)
    gives: dict[str, int] = field(default_factory=dict)
    yields_to: set[str] = field(default_factory=set)

    def is_enabled(self, marking: dict[str, int]) -> bool:
        needs = [*self.takes.items(), *self.reads.items()]
        return all(marking.get(p, 0) >= n for p, n in needs) and all(marking.get(p, 0) < n for p, n in self.unless.items())


class Net:
    def __init__(self, text: str) -> None:
        self.marking: dict[str, int] = {}
        self.transitions: dict[str, Transition] = {}
        for kind, *words in map(str.split, text.splitlines()):
            if kind == "pl":
                self.marking[words[0]] = int(words[1][1:-1])
            elif kind == "tr":
                self.add(words[0], words[1], words[2:])
            elif kind == "pr":
                for lower in words[words.index(">") + 1 :]:
                    self.transitions[lower].yields_to.update(words[: words.index(">")])
        for transition in self.transitions.values():
            transition.yields_to.update(*(self.transitions[higher].yields_to for higher in list(transition.yields_to)))

    def add(self, name: str, interval: str, arcs: list[str]) -> None:
        low, high = interval[1:-1].split(",")
        transition = self.transitions[name] = Transition(int(low), math.inf if high == "w" else int(high))
        for index, arc in enumerate(arcs):
            if found := re.fullmatch(r"(\w+)(?:(\*|\?-|\?)(\d+))?", arc):
                plain = transition.takes if index < arcs.index("->") else transition.gives
                {"?": transition.reads, "?-": transition.unless}.get(found[2], plain)[found[1]] = int(found[3] or 1)

    def ends(self, horizon: int) -> Iterator[tuple[int, dict[str, int]]]:
        """The time and the marking at each end of a run up to `horizon`: where `completed` is marked, or nothing is enabled."""
        unseen = [(0, self.marking, {name: 0 for name, it in self.transitions.items() if it.is_enabled(self.marking)})]
        seen: set[tuple[int, Marking, Marking]] = set()
        while unseen:
            time, marking, clocks = unseen.pop()
            key = (time, frozenset(it for it in marking.items() if it[1]), frozenset(clocks.items()))
            if key in seen or time > horizon:
                continue
            seen.add(key)
            if marking.get("completed") or not clocks:
                yield time, marking
                continue
            ripe = {name for name, clock in clocks.items() if clock >= self.transitions[name].earliest}
            firable = sorted(name for name in ripe if not self.transitions[name].yields_to & ripe)
            # A model that passes is independent of all others, so one order will do.
            passing = [name for name in firable if name.endswith("spkpass") or name.endswith("mvpass") and firable == [name]]
            unseen += [(time, *self.fire(name, marking, clocks)) for name in passing[:1] or firable]
            if all(clock < self.transitions[name].latest for name, clock in clocks.items()):
                unseen.append((time + 1, marking, {name: clock + 1 for name, clock in clocks.items()}))

    def fire(self, name: str, marking: dict[str, int], clocks: dict[str, int]) -> tuple[dict[str, int], dict[str, int]]:
        between = {place: tokens - self.transitions[name].takes.get(place, 0) for place, tokens in marking.items()}
        after = {place: tokens + self.transitions[name].gives.get(place, 0) for place, tokens in between.items()}
        kept = {other: clock for other, clock in clocks.items() if other != name and self.transitions[other].is_enabled(between)}
        return after, {other: kept.get(other, 0) for other, it in self.transitions.items() if it.is_enabled(after)}
