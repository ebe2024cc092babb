"""A study as it goes and when it has ended, on the console."""

import math
from collections.abc import Sequence
from typing import Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from ..console.figures import MISSING, counted, figure, percent, table
from ..console.output import say
from ..console.summary import introduce
from . import summary
from .study import Design, Study
from .trials import STATUSES, Trial

MOST_REASONS = 10
WORDS = ("method", "status", "reason")

Table = tuple[list[str], list[list[str]]]


class Meter:
    """A bar on a terminal, and a line for each trial elsewhere. Use it in a `with` block."""

    def __init__(self, console: Console, design: Design, done: Sequence[Trial]) -> None:
        self._console, self._design, self._done = console, design, len(done)
        self._failures = sum(trial.status in summary.FAILURES for trial in done)
        self._bar = Progress(
            SpinnerColumn("line" if console.options.ascii_only else "dots"),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.description}"),
            TimeElapsedColumn(),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            speed_estimate_period=math.inf,
            disable=console.quiet or not console.is_interactive,
        )
        self._task = self._bar.add_task("trials", total=design.trials, completed=self._done)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def add(self, trial: Trial) -> None:
        self._done += 1
        self._failures += trial.status in summary.FAILURES
        self._bar.update(self._task, advance=1, description=f"trials, {self._failures:,} failed")
        if self._bar.disable or trial.status in summary.FAILURES:
            count = f"{self._done:,} of {self._design.trials:,}"
            say(self._console, f"{count}: {_named(self._design, trial)}: {_outcome(trial)}")


def outline(design: Design) -> str:
    """Such as "480 trials: 4 methods x 4 grid networks x 30 deaths"."""
    factors = [
        counted(len(design.methods), "method"),
        *(f"{len(design.axes[axis])} values of {axis}" for axis in design.swept),
        *([counted(design.networks, f"{design.family} network")] if design.family else []),
        *([counted(design.repeats, "repeat")] if design.repeats > 1 else []),
        *([counted(design.deaths, "death")] if design.deaths else []),
    ]
    return f"{counted(design.trials, 'trial')}: {' x '.join(factors)}"


def announce(console: Console, study: Study, done: int) -> None:
    say(console, f"{study.name}: {outline(study.design)}", "bold")
    for note in study.notes:
        say(console, f"  {note}", "dim")
    if study.scenario:
        introduce(console, study.scenario)
    if done:
        say(console, f"resuming, with {counted(done, 'trial')} done")


def tables(design: Design, trials: Sequence[Trial]) -> dict[str, Table]:
    """By title. The console and the report show the same."""
    groups, swept = summary.groups(design, trials), design.swept
    names = [[g.method, *(f"{g.point[axis]:g}" for axis in swept)] for g in groups]
    others = [status.replace("_", " ") for status in STATUSES[1:]]
    costs = ["median iterations", "95% iterations", "median messages", "median outage rounds"]
    parts = {
        "Rounds to converge": (
            ["trials", "median", "95%", "most", "failures", *others],
            map(_rounds, groups),
        ),
        "Costs, and the mean shares disturbed" if design.deaths else "Costs": (
            [*costs, *summary.SHARES],
            map(_costs, groups),
        ),
    }
    found = {
        title: (["method", *swept, *headers], [a + b for a, b in zip(names, rows, strict=True)])
        for title, (headers, rows) in parts.items()
    }
    reasons = [[m, s.replace("_", " "), figure(n), why] for m, s, why, n in summary.reasons(trials)]
    found["Trials that did not converge"] = (["method", "status", "trials", "reason"], reasons)
    return found


def remarks(design: Design, trials: Sequence[Trial]) -> list[str]:
    said = []
    if any(trial.status in summary.FAILURES for trial in trials):
        said.append("a failure counts as endless: a figure that falls on one reads 'never'")
    if redraws := summary.redraws(design, trials):
        said.append(f"{counted(redraws, 'infeasible network')} had to be drawn again")
    return said


def summarise(console: Console, design: Design, trials: Sequence[Trial]) -> None:
    for title, (headers, rows) in tables(design, trials).items():
        most = MOST_REASONS if "reason" in headers else None
        table(console, headers, rows, title=title, words=WORDS, most=most)
    console.print()
    for remark in remarks(design, trials):
        say(console, remark, "dim")


def _rounds(group: summary.Group) -> list[str]:
    spread = [_cost(group, "rounds", share) for share in (50, 95, 100)]
    failures = sum(map(group.count, summary.FAILURES))
    others = [figure(group.count(status) or None) for status in STATUSES[1:]]
    return [figure(len(group.trials)), *spread, figure(failures), *others]


def _costs(group: summary.Group) -> list[str]:
    columns = (("iterations", 50), ("iterations", 95), ("messages", 50), ("outage_rounds", 50))
    shares = [percent(group.disturbed(name), 1) for name in summary.SHARES]
    if not group.count("converged"):
        return [MISSING] * (len(columns) + len(shares))
    return [*(_cost(group, name, share) for name, share in columns), *shares]


def _cost(group: summary.Group, name: str, share: float) -> str:
    value = group.percentile(name, share)
    return MISSING if value is None else "never" if math.isinf(value) else figure(int(value))


def _named(design: Design, trial: Trial) -> str:
    parts = [
        trial.method,
        *(f"{axis} {getattr(trial, axis):g}" for axis in design.swept),
        *([f"network {trial.network}"] if design.family else []),
        *([f"repeat {trial.repeat}"] if design.repeats > 1 else []),
        *([f"kill {trial.victim}"] if trial.victim else []),
    ]
    return ", ".join(parts)


def _outcome(trial: Trial) -> str:
    if trial.status == "converged":
        return counted(trial.rounds or 0, "round")
    return f"{trial.status.replace('_', ' ')} ({trial.reason})"
