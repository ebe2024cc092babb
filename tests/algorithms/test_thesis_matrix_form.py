"""The handlers against the thesis's equations in matrix form, iteration by iteration.

The matrices are built here from the problem alone, with none of the package's bookkeeping.
"""

import itertools
import math
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pytest

from sinkward.algorithms.parameters import resolve_parameters
from sinkward.algorithms.record import Firmware, records_of
from sinkward.algorithms.registry import find
from sinkward.topology import benchmarks
from sinkward.topology.demands import Demand
from sinkward.topology.network import Link, Network, Node
from sinkward.topology.problem import Problem

ITERATIONS = 160


def mesh(link_capacity=math.inf, node_capacity=math.inf, deadlines=(None, None), slow=()):
    """Nine nodes, and two demands that cross in the middle."""
    network = benchmarks.grid(3, size=3, demands=1).network
    nodes = [replace(node, capacity=node_capacity) for node in network.nodes.values()]
    links = [
        replace(link, capacity=link_capacity, slots=2 if number in slow else 1)
        for number, link in enumerate(network.links.values())
    ]
    ids = list(network.nodes)
    demands = (
        Demand({ids[0]: 1.0, ids[1]: 0.5}, (ids[8],), deadline=deadlines[0]),
        Demand({ids[6]: 1.0}, (ids[2],), deadline=deadlines[1]),
    )
    return Problem(Network.of(nodes, links), demands)


def towards(problem, sink, length):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        (link.head, link.tail, length(link)) for link in problem.network.links.values()
    )
    return nx.single_source_dijkstra_path_length(graph, sink)


@dataclass
class System:
    """min c x subject to A x = b and x >= 0 (3.3.2, 3.4.2, 4.4.1), with named rows and columns."""

    rows: list
    columns: list
    a: np.ndarray
    b: np.ndarray
    c: np.ndarray

    def where(self, kind, names):
        return np.array([name[0] == kind for name in names])

    def first_x(self):
        """No flow, and z = mu."""
        return self.where("z", self.columns) * (self.a.T @ self.b)


def system_of(problem):
    network, b, columns = problem.network, {}, {}
    limits = {**network.links, **network.nodes}
    for name, owner in limits.items():
        if owner.capacity < math.inf:
            b["lambda", name] = owner.capacity
            columns["z", name] = (0.0, {("lambda", name): 1})
    for m, demand in enumerate(problem.demands):
        (sink,), ages = demand.sinks, range((demand.deadline or 0) + 1)
        for node, w in itertools.product(network.nodes, ages):
            b["theta", node, m, w] = -demand.sources.get(node, 0.0) * (w == 0)
        b[("gamma", m) if demand.deadline else ("theta", sink, m, 0)] = demand.total
        for w in ages if demand.deadline else ():
            columns["s", m, w] = (0.0, {("theta", sink, m, w): -1, ("gamma", m): 1})
        slots_left = towards(problem, sink, lambda link: link.slots)
        for (pair, link), w in itertools.product(network.links.items(), ages):
            later = w + link.slots if demand.deadline else 0
            if demand.deadline and later + slots_left[link.head] > demand.deadline:
                continue  # the handlers leave out flows that cannot arrive in time
            entries = {("theta", link.tail, m, w): -1, ("theta", link.head, m, later): 1}
            entries |= {("lambda", name): 1 for name in (pair, link.tail) if ("lambda", name) in b}
            columns["x", pair, m, w] = (link.cost, entries)
    a = np.array([[entries.get(row, 0.0) for _, entries in columns.values()] for row in b])
    costs = np.array([cost for cost, _ in columns.values()])
    return System(list(b), list(columns), a, np.array(list(b.values())), costs)


def oldrai(s, theta, alpha=0.03, epsilon=0.3):
    """3.3.13."""
    x = proximal = s.first_x()
    while True:
        x, proximal, theta = (
            np.maximum(0, x - alpha * (s.c + s.a.T @ theta + 2 * epsilon * (x - proximal))),
            proximal + alpha * 2 * epsilon * (x - proximal),
            theta + alpha * (s.a @ x - s.b),
        )
        yield x, theta


def oldrao(s, theta, alpha=0.03, epsilon=0.3):
    """3.4.9."""
    proximal = s.first_x()
    while True:
        x = np.maximum(0, proximal - (s.c + s.a.T @ theta) / (2 * epsilon))
        theta = theta + alpha * (s.a @ x - s.b)
        proximal = proximal + 2 * alpha * epsilon * (x - proximal)
        yield x, theta


def oldrao_newton(s, theta, alpha=0.1, epsilon=0.3):
    """3.4.40 to 3.4.42. With epsilon 0.3, Q differs from 1 / alpha from 7 open links up."""
    proximal = s.first_x()
    while True:
        unbounded = proximal - (s.c + s.a.T @ theta) / (2 * epsilon)
        x, opened = np.maximum(0, unbounded), np.diag(unbounded >= 0)
        q = np.maximum(1 / alpha, np.diag(s.a @ opened @ s.a.T) / (2 * epsilon))
        theta = theta + (s.a @ x - s.b) / q
        proximal = proximal + 2 * alpha * epsilon * (x - proximal)
        yield x, theta


def tldra(s, theta, alpha=0.1, epsilon=0.6, inner=50):
    """Table 3.2.1, which has no slacks."""
    a, limits = s.a * s.where("x", s.columns), s.where("lambda", s.rows)
    proximal = np.zeros(len(s.c))
    for k in itertools.count(1):
        for _ in range(max(10, math.ceil(500 / k)) if inner == "decreasing" else inner):
            x = np.maximum(0, proximal - (s.c + a.T @ theta) / (2 * epsilon))
            theta = theta + alpha * (a @ x - s.b)
            theta[limits] = np.maximum(0, theta[limits])
            yield x, theta
        proximal = x


EQUATIONS = {"oldrai": oldrai, "oldrao": oldrao, "oldrao-newton": oldrao_newton, "tldra": tldra}


def rounds_of(problem, method, parameters):
    """The handlers after each round. The tolerance is so small that none rests before it should."""
    handler = find(method)
    resolved = resolve_parameters(method, handler.parameters, parameters)
    firmware = Firmware(problem.terms, tolerance=1e-12, parameters=resolved)
    nodes = {name: handler(record) for name, record in records_of(problem, firmware).items()}
    inboxes = {name: {} for name in nodes}
    for _ in range(2000):
        arrived, inboxes = inboxes, {name: {} for name in nodes}
        for name, node in nodes.items():
            if arrived[name] or not node.settled:
                for neighbour, message in node.step(arrived[name]).items():
                    inboxes[neighbour][name] = {key: np.copy(v) for key, v in message.items()}
        yield nodes


def assert_same_iterates(problem, method, parameters, system, expected, units=(1.0, 1.0)):
    first = problem.layers.first
    flows = list(itertools.compress(system.columns, is_flow := system.where("x", system.columns)))
    balances = list(itertools.compress(system.rows, is_theta := system.where("theta", system.rows)))
    rounds = itertools.dropwhile(
        lambda nodes: not any(node.prices().any() for node in nodes.values()),
        rounds_of(problem, method, parameters),
    )
    if parameters.get("start") == "shortest-path":
        next(rounds)  # these are the prices of iteration 0
    for number, (x, theta) in enumerate(expected):
        nodes = next(rounds)
        found_x = [
            nodes[tail].flows()[nodes[tail].record.neighbours.index(head), first[m] + w]
            for _, (tail, head), m, w in flows
        ]
        found_theta = [nodes[node].prices()[first[m] + w] for _, node, m, w in balances]
        assert np.abs(np.divide(found_x, units[0]) - x[is_flow]).max() < 1e-9, number
        assert np.abs(np.divide(found_theta, units[1]) - theta[is_theta]).max() < 1e-9, number
    assert x[is_flow].sum() > 1


def check(problem, method, start="zero", iterations=ITERATIONS, **constants):
    system = system_of(problem)
    theta = np.zeros(len(system.rows))
    if start == "shortest-path":
        distances = [towards(problem, d.sinks[0], lambda link: link.cost) for d in problem.demands]
        theta = np.array([distances[r[2]][r[1]] if r[0] == "theta" else 0 for r in system.rows])
    expected = itertools.islice(EQUATIONS[method](system, theta, **constants), iterations)
    parameters = {"steps": "printed", "start": start, **constants}
    assert_same_iterates(problem, method, parameters, system, expected)


@pytest.mark.parametrize("method", EQUATIONS)
@pytest.mark.parametrize(
    ("capacities", "start"),
    [
        ({"link_capacity": 0.6}, "zero"),
        ({"node_capacity": 1.1}, "zero"),
        ({"link_capacity": 0.6, "node_capacity": 1.1}, "shortest-path"),
    ],
)
def test_each_iteration_is_that_of_the_thesis(method, capacities, start):
    check(mesh(**capacities), method, start)


@pytest.mark.parametrize("method", ["oldrao", "oldrao-newton"])
def test_with_deadlines_and_slow_links_it_is_that_of_chapter_4(method):
    check(mesh(node_capacity=1.1, deadlines=(4, None), slow=(2, 7, 11, 20)), method)


def test_newton_steps_are_shortened_in_busy_rows():
    problem, constants = mesh(0.6, 1.1), {"alpha": 0.25, "epsilon": 0.3}
    system = system_of(problem)
    plain, newton = (
        list(itertools.islice(method(system, np.zeros(len(system.b)), **constants), 50))[-1][1]
        for method in (oldrao, oldrao_newton)
    )
    assert np.abs(plain - newton).max() > 0.01
    check(problem, "oldrao-newton", iterations=50, **constants)


def test_the_inner_loop_of_tldra_may_decrease():
    check(mesh(0.6), "tldra", iterations=520, inner="decreasing", alpha=0.01)


@pytest.mark.parametrize("method", ["oldrai", "oldrao"])
def test_by_default_the_published_constants_apply_in_the_problems_own_units(method):
    def posed(rate, cost):
        nodes = [Node(name, capacity=1.2 * rate) for name in "abcdefg"]
        ring = [*itertools.pairwise("abcdefga"), *itertools.pairwise("agfedcba")]
        demands = Demand({"a": rate}, ("d",)), Demand({"b": rate}, ("e",))
        return Problem(Network.of(nodes, [Link(*ends, cost) for ends in ring]), demands)

    system = system_of(posed(1.0, 1.0))
    expected = itertools.islice(EQUATIONS[method](system, np.zeros(len(system.b))), ITERATIONS)
    assert_same_iterates(posed(4000.0, 1e-7), method, {}, system, expected, (4000.0, 1e-7))
