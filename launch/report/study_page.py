"""The page of an experiment: the tables that the console shows, and its figures."""

from collections.abc import Callable

from ..console.figures import figure
from ..experiments import display, summary
from ..experiments.folder import SavedExperiment
from .page import Page
from .studies import StudyFigures
from .style import Picture


def compose(saved: SavedExperiment, keep: Callable[[Picture], None]) -> Page:
    """Each figure is also handed to `keep`."""
    study, design, trials = saved.study, saved.study.design, saved.trials
    page = Page(study.name, summary.status(design, trials), display.outline(design))
    page.facts(
        {
            "scenario": study.scenario.name if study.scenario else "",
            **{axis: ", ".join(f"{v:g}" for v in values) for axis, values in design.axes.items()},
            "trials done": figure(len(trials)),
            "tolerance": f"{100 * design.tol:g}%",
            "hold": figure(design.hold),
            "most rounds": figure(design.max_rounds),
            "seed": str(design.seed),
            "clocks": "asynchronous" if design.asynchronous else "",
            "parameters": ", ".join(f"{name}={value}" for name, value in design.parameters.items()),
        }
    )
    read_as = study.scenario.notes if study.scenario else ()
    for remark in (*study.notes, *read_as, *display.remarks(design, trials)):
        page.remark(remark)
    for title, (headers, rows) in display.tables(design, trials).items():
        page.table(title, headers, rows, display.WORDS)
    for picture in StudyFigures(saved).pictures():
        page.picture(picture)
        keep(picture)
    return page
