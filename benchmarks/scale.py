"""Whole runs of `admm` on `--workers 2`, on growing grids in which every node sends to one sink.

Time per message is the run's, observer included, over all its messages. A node's memory is what the
two actors have gained since they started, divided by the nodes. The peak is that of all processes.
Each size is run in a process of its own.
"""

import argparse
import subprocess
import sys
import threading
import time

import psutil
from common import print_header, print_row
from processes import family, memory

from sinkward.actors.events import Event, PhaseEnded, Placed
from sinkward.actors.settings import Settings
from sinkward.actors.supervisor import supervise
from sinkward.topology.benchmarks import collection
from sinkward.topology.scenario import Scenario

COLUMNS = ("nodes", "status", "rounds", "start-up s", "run s", "µs a message", "kB a node")


class Gauge:
    def __init__(self) -> None:
        self.peak = self.gained = 0
        self._at_start: dict[psutil.Process, int] = {}
        threading.Thread(target=self._sample, daemon=True).start()

    def __call__(self, event: Event) -> None:
        if isinstance(event, Placed):
            actor = psutil.Process(event.pid)
            self._at_start[actor] = actor.memory_full_info().uss
        elif isinstance(event, PhaseEnded):
            self.gained = sum(a.memory_full_info().uss - was for a, was in self._at_start.items())
            self.peak = max(self.peak, memory(family()))

    def _sample(self) -> None:
        while True:
            self.peak = max(self.peak, memory(family()))
            time.sleep(2)


def measure(side: int, seed: int) -> None:
    gauge, nodes = Gauge(), side * side
    result = supervise(Scenario(collection(seed, side)), Settings(workers=2), gauge)
    print_row(
        f"{nodes:,}",
        result.status,
        f"{result.rounds:,}",
        f"{result.seconds['startup']:.1f}",
        f"{result.seconds['solve']:.1f}",
        f"{1e6 * result.seconds['solve'] / result.messages:.1f}",
        f"{gauge.gained / nodes / 1e3:.0f}",
        f"{gauge.peak / 1e9:.2f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sides", type=int, nargs="+", default=[10, 32], help="100: 10,000 nodes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--row", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.row:
        measure(options.row, options.seed)
        return
    print_header(*COLUMNS, "peak GB")
    for side in options.sides:
        subprocess.run([sys.executable, __file__, f"--row={side}", f"--seed={options.seed}"])


if __name__ == "__main__":
    main()
