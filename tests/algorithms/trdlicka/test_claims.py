"""The claims of Trdlicka's thesis that a small network can show, by the methods as published.

docs/replication.md has the same claims at the thesis's own sizes.
"""

from collections import defaultdict
from functools import cache

import pytest
import support

from sinkward.actors.events import Sample
from sinkward.actors.settings import Settings
from sinkward.actors.supervisor.victims import with_named_victims
from sinkward.topology.generate import families
from sinkward.topology.model.faults import Fault
from sinkward.topology.model.scenario import Scenario

FAMILIES = {
    "grid": lambda seed: families.grid(seed, 4, 4),
    "larger grid": lambda seed: families.grid(seed, 8, 4),
    "links": lambda seed: families.grid_links(seed, 3, 3),
    "more demands": lambda seed: families.grid_links(seed, 3, 6),
    "deadline": lambda seed: families.deadline(seed, 4, 3, 3),
    "collection-links": lambda seed: families.collection_links(seed, 3, 2),
    "collection-nodes": lambda seed: families.collection_nodes(seed, 3, 2),
}


@cache
def phases(family, method, *faults, tol=0.01, hold=100, **parameters):
    problem = support.feasible(FAMILIES[family])
    same_for_all, _ = with_named_victims(Scenario(problem, faults), Settings())
    faults = same_for_all.faults
    rule = {"tol": tol, "hold": hold, "as_published": True, "delivery": False}
    result = support.run(problem, *faults, algorithm=method, parameters=parameters, **rule)
    assert (result.status, result.departures) == ("converged", [])
    return result.phases


def from_random(method):
    return phases("grid", method, Fault("kill", ("busiest",)), start="random")


def test_oldrao_beats_oldrai_from_a_random_start():
    assert from_random("oldrao")[0].rounds < from_random("oldrai")[0].rounds


def test_oldrao_beats_oldrai_after_a_death():
    assert from_random("oldrao")[1].rounds < from_random("oldrai")[1].rounds


def test_newtons_steps_save_about_2_7_times():
    assert 2.2 < from_random("oldrao")[0].rounds / from_random("oldrao-newton")[0].rounds < 4


def test_a_repair_is_quicker_than_a_start_and_moves_few_flows():
    start, repair = from_random("oldrao")
    assert repair.rounds < start.rounds
    assert 0 < repair.disturbed["flows"] < 0.15


@pytest.mark.parametrize("family", ["grid", "deadline"])
def test_shortest_path_prices_save_iterations(family):
    (informed,), (zero,) = (phases(family, "oldrao", start=s) for s in ("shortest-path", "zero"))
    assert informed.rounds < zero.rounds


def test_iterations_grow_no_faster_than_the_nodes():
    (small,), (large,) = (phases(f, "oldrao", start="zero") for f in ("grid", "larger grid"))
    assert small.rounds < large.rounds < (64 / 16) * small.rounds


def test_iterations_grow_no_faster_than_the_demands():
    (few,), (many,) = (phases(f, "oldrai", start="zero") for f in ("links", "more demands"))
    assert many.rounds < (6 / 3) * few.rounds


def test_oldrai_reaches_a_hundredth_of_a_per_cent_with_link_capacities():
    (phase,) = phases("links", "oldrai", tol=1e-4, start="random")
    assert phase.objective == pytest.approx(phase.optimum, rel=1e-4)
    assert phase.rounds < 20_000


@pytest.mark.parametrize("family", ["collection-links", "collection-nodes"])
def test_tldra_converges_with_an_inner_loop_of_only_50(family):
    (phase,) = phases(family, "tldra", tol=1e-4, hold=2, inner=50)
    assert phase.objective == pytest.approx(phase.optimum, rel=1e-4)


def test_the_inner_loop_that_tldra_needs_falls_to_one_step():
    loops = defaultdict(list)  # the Lagrangian in each round, by the iterations that had ended

    def listener(event):
        if isinstance(event, Sample) and event.lagrangian:
            loops[event.iterations].append(event.lagrangian)

    problem = support.feasible(FAMILIES["collection-links"])
    rule = {"tol": 1e-4, "hold": 2, "as_published": True, "lagrangian": True, "delivery": False}
    support.run(problem, algorithm="tldra", parameters={"inner": 50}, listener=listener, **rule)
    first, *_, last, _unfinished = loops.values()
    assert first[0] != pytest.approx(first[-1], rel=0.01)
    assert last[0] == pytest.approx(last[-1], rel=1e-4)
