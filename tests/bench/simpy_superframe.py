"""One superframe of Protocol I in SimPy, with the actors, frames and timing of docs/protocol.md.

It has one probe round, so at most 16 links. It keeps no events and has no faults, queues or contention.
"""

import cmath
import math
from collections.abc import Iterable, Sequence

import simpy
from simpy.events import ProcessGenerator

from formulas import LIGHT_M_S, SECTOR, Beam, Link, Result, achieved, aim, protocol_1, received
from simpy_hub import Post

# Times are in nanoseconds.
SLOTS, SLOT, PILOT, CONTENTION = 6, 10_000_000, 20_000, 500_000
GUARD, GAP, SECTOR_GAP, SECTORS = 1_000, 4_000, 1_000, 4


def airtime(size: int) -> int:
    return 8_945 + math.ceil(size * 8e3 / 27.5)


def flight(a: complex, b: complex) -> int:
    return math.ceil(abs(a - b) / LIGHT_M_S * 1e9)


def copies_time(size: int, copies: int) -> int:
    return (airtime(size) + SECTOR_GAP) * copies - SECTOR_GAP


class Superframe:
    """A process for the coordinator and for each end of each link."""

    def __init__(self, links: Sequence[Link], centre: complex) -> None:
        self.env = simpy.Environment()
        self.post = Post(self.env)
        self.links, self.centre = links, centre
        self.reports = simpy.Store(self.env)
        self.inboxes = [(simpy.Store(self.env), simpy.Store(self.env)) for _ in links]
        self.report_time = airtime(16 + 2 * len(links))
        self.probes: dict[int, Beam] = {}
        self.senders: dict[int, Beam] = {}
        self.grants: dict[int, int] = {}
        self.carried = 0.0

    def run(self) -> Result:
        for link in range(len(self.links)):
            self.env.process(self.transmitter(link))
            self.env.process(self.receiver(link))
        self.env.run(self.env.process(self.coordinator()))
        return Result(self.grants, self.carried / SLOTS)

    def until(self, time: float) -> simpy.Timeout:
        return self.env.timeout(time - self.env.now)

    def broadcast(self, links: Iterable[int], size: int, message: object) -> None:
        """Each station hears the copy in its own sector."""
        for link in links:
            for at, inbox in zip(self.links[link], self.inboxes[link], strict=True):
                copy = int(cmath.phase(at - self.centre) % math.tau / SECTOR)
                self.post.send(inbox, copies_time(size, copy + 1) + flight(self.centre, at), message)

    def coordinator(self) -> ProcessGenerator:
        count = len(self.links)
        size = 40 + 4 * count
        probes_at = copies_time(size, SECTORS) + GAP + CONTENTION
        self.broadcast(range(count), size, probes_at)
        heard = []
        for _ in range(count):
            heard.append((yield self.reports.get()))
        yield self.until(probes_at + PILOT + GAP + count * (self.report_time + GAP))
        self.grants = protocol_1(heard)
        size = 22 + 7 * len(self.grants)
        slots_at = self.env.now + copies_time(size, SECTORS) + GAP
        self.broadcast(self.grants, size, (slots_at, self.grants))
        yield self.until(slots_at + SLOTS * SLOT + GAP)

    def transmitter(self, link: int) -> ProcessGenerator:
        (here, peer), (inbox, peers_inbox) = self.links[link], self.inboxes[link]
        delay = flight(here, peer)
        yield self.until((yield inbox.get()))
        self.probes[link] = aim(here, peer, 1)
        self.post.send(peers_inbox, PILOT + delay, "probe")
        slots_at, grants = yield inbox.get()
        sweep = grants[link] ** 2 * PILOT
        self.senders[link] = aim(here, peer, grants[link])
        for slot in range(SLOTS):
            yield self.until(slots_at + slot * SLOT)
            self.post.send(peers_inbox, sweep + delay, "pilots")
            yield self.env.timeout(sweep)
            self.post.send(peers_inbox, SLOT - sweep + delay, "data")

    def receiver(self, link: int) -> ProcessGenerator:
        (peer, here), (_, inbox) = self.links[link], self.inboxes[link]
        probes_at = yield inbox.get()
        yield inbox.get()
        yield self.until(probes_at + PILOT + GUARD)
        self.post.deliveries += 1  # The whole round, measured at once.
        ear = aim(here, peer, 1)
        heard = [received(self.probes[source], ear) for source in range(len(self.links))]
        yield self.until(probes_at + PILOT + GAP + link * (self.report_time + GAP))
        self.post.send(self.reports, self.report_time + flight(here, self.centre), heard)
        _, grants = yield inbox.get()
        # Nothing moves and the slots are alike, so the rate is worked out once.
        rate = None
        while True:
            if (yield inbox.get()) == "data":
                if rate is None:
                    rate = achieved(link, grants[link], aim(here, peer, grants[link]), self.senders)
                self.carried += rate
