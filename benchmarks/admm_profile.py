"""Where `admm`'s rounds go: on the way to 1 %, and from there to silence.

    python benchmarks/admm_profile.py grid-100 --networks 40 --first-seed 30000

Each figure is a median, over all phases or over the slowest tenth. T is a phase's rounds to 1 %.
"""

import argparse
import math
from collections import Counter
from dataclasses import dataclass

from admm import SUITES
from common import feasible, percentile, print_header, print_row

from sinkward.actors.events import Event, Sample
from sinkward.actors.settings import Settings
from sinkward.actors.supervisor import supervise
from sinkward.topology.model.scenario import Scenario

HOLD = 600
PARTS = ("gap", "excess", "imbalance")


@dataclass(frozen=True)
class Course:
    """The rounds of a phase that converged."""

    samples: list[Sample]

    def rounds_to(self, error: float) -> int:
        return max((at for at, s in enumerate(self.samples, 1) if s.error > error), default=0)

    @property
    def rounds(self) -> int:
        return max(self.rounds_to(Settings.tol), 1)

    @property
    def last_part(self) -> str:
        """The largest part of the error, in the last round that was over the tolerance."""
        return max(PARTS, key=lambda part: getattr(self.samples[self.rounds - 1], part) or 0)

    def figures(self) -> list[float]:
        late = self.samples[3 * self.rounds :] or self.samples[-1:]
        late_share = sum(s.messages for s in late) / sum(s.messages for s in self.samples)
        levels = [self.rounds_to(error) for error in (0.1, 0.03, Settings.tol)]
        return [*levels, late[0].error, late[0].busy, late_share]


def courses(scenario: Scenario, settings: Settings) -> dict[int, Course]:
    """By phase."""
    events: list[Event] = []
    phases = supervise(scenario, settings, events.append).phases
    samples = [event for event in events if isinstance(event, Sample)]
    return {
        number: Course([sample for sample in samples if sample.phase == number])
        for number, phase in enumerate(phases)
        if phase.status == "converged"
    }


def print_medians(label: str, chosen: list[Course]) -> None:
    columns = zip(*(course.figures() for course in chosen), strict=True)
    forms = (".0f", ".0f", ".0f", ".3%", ".0f", ".0%")
    medians = (f"{percentile(each, 50):{form}}" for each, form in zip(columns, forms, strict=True))
    parts = Counter(course.last_part for course in chosen).most_common()
    print_row(label, len(chosen), *medians, ", ".join(f"{part} {n}" for part, n in parts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--networks", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    late = ("error at 3 T", "nodes busy at 3 T", "messages after 3 T")
    print_header("", "phases", "rounds to 10 %", "3 %", "1 %", *late, "last part over 1 %")
    for suite in given.suites:
        draw, faults, chosen = SUITES[suite]
        settings = Settings(engine="sim", delivery=False, hold=HOLD, **chosen)
        problems = feasible(draw, given.networks, given.first_seed)
        runs = [courses(Scenario(problem, tuple(faults)), settings) for problem in problems]
        for number, name in enumerate(["start", "busiest relay dies"][: len(faults) + 1]):
            ranked = sorted((run[number] for run in runs if number in run), key=lambda c: -c.rounds)
            print_medians(f"{suite}, {name}", ranked)
            print_medians("its slowest tenth", ranked[: math.ceil(len(ranked) / 10)])


if __name__ == "__main__":
    main()
