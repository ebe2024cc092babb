"""A scenario from the keys of its file, and back."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import tomli_w

from . import generators
from .demands import Demand
from .errors import InputError
from .fault_entries import fault_from_dict, fault_to_dict
from .network import Link, Node
from .options import DEFAULTS, ReadOptions
from .readers.draft import Draft, check_links, check_nodes
from .readers.formats import parse
from .readers.text import read_text
from .resolving import resolve
from .scenario import Scenario
from .schema import FORMAT, UNLIMITED, NetworkSection, ScenarioFile, validated

__all__ = ["fault_from_dict", "fault_to_dict", "from_dict", "to_dict", "to_toml"]

GENERATOR_KEYS = {"grid": ("size",), "uniform": ("nodes", "side")}
FILE_KEYS = (
    "format", "encoding", "separator", "decimal", "columns", "coordinates", "direction", "one_way",
    "min_pdr", "pdr_unit",
)  # fmt: skip


def from_dict(
    data: Mapping[str, Any],
    folder: Path | str = ".",
    options: ReadOptions = DEFAULTS,
    name: str = "scenario",
) -> Scenario:
    """`folder` is where a `[network] file` is looked for; `options` override `[network]`."""
    return resolve(*drafted(data, Path(folder), options), name)


def drafted(
    data: Mapping[str, Any], folder: Path, options: ReadOptions
) -> tuple[Draft, ScenarioFile]:
    """The scenario's checked sections, and the draft of the network that they start from."""
    sections, merged = sections_of(data, options)
    network = sections.network
    if network.file is not None:
        return _from_file(folder, network.file, merged), sections
    nodes = []
    if network.size:
        nodes = generators.grid(network.size, network.seed or 0)
    elif network.nodes and network.side:
        nodes = generators.uniform(network.nodes, network.side, network.seed or 0)
    return Draft(merged, {node.id: node for node in nodes}), sections


def sections_of(
    data: Mapping[str, Any], options: ReadOptions, has_graph: bool = False
) -> tuple[ScenarioFile, ReadOptions]:
    """The checked sections, and the keys of `[network]` with `options` laid over them."""
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"the scenario's format is newer than {FORMAT}, which this version reads: "
            "upgrade sinkward"
        )
    for key, check in (("nodes", check_nodes), ("links", check_links)):
        if isinstance(data.get(key), list):
            check(len(data[key]))
    sections = validated(ScenarioFile, dict(data))
    network = sections.network
    _check_origin(network, has_graph)
    if network.sink and sections.demands:
        raise InputError("give network.sink or [[demands]], not both")
    own = network.given(
        *(option.name for option in fields(ReadOptions) if option.name != "objective")
    )
    overrides = options.given()
    if overrides.get("format") == "scenario":
        del overrides["format"]
    try:
        return sections, ReadOptions(**own | overrides)
    except InputError as error:
        raise InputError(f"network.{error}") from None


def to_dict(scenario: Scenario) -> dict[str, Any]:
    """Every node and link written out, in values that both JSON and TOML can hold."""
    problem = scenario.problem
    data: dict[str, Any] = {"format": FORMAT, "name": scenario.name, "objective": problem.objective}
    if scenario.notes:
        data["notes"] = list(scenario.notes)
    if problem.aloha:
        data["aloha"] = asdict(problem.aloha)
    if problem.utility != "min" or problem.weights:
        data["lifetime"] = {"utility": problem.utility, "weights": dict(problem.weights)}
    data["nodes"] = [{"id": node.id, **figures(node)} for node in problem.network.nodes.values()]
    data["links"] = [
        {"from": link.tail, "to": link.head, **figures(link)}
        for link in problem.network.links.values()
    ]
    data["demands"] = [_demand_entry(demand) for demand in problem.demands]
    data["faults"] = [fault_to_dict(fault) for fault in scenario.faults]
    return data


def to_toml(scenario: Scenario) -> str:
    """A scenario file. Empty lists are left out, so that `[[faults]]` can be added at its end."""
    data = to_dict(scenario)
    lists = {key: data.pop(key) for key in ("nodes", "links", "demands", "faults")}
    parts = [tomli_w.dumps(data)]
    for key, entries in lists.items():
        for entry in entries:
            tables = {name: value for name, value in entry.items() if isinstance(value, dict)}
            plain = {name: value for name, value in entry.items() if name not in tables}
            parts.append(f"[[{key}]]\n{tomli_w.dumps(plain)}")
            parts += [f"[{key}.{name}]\n{tomli_w.dumps(table)}" for name, table in tables.items()]
    return "\n".join(parts)


def figures(item: Node | Link) -> dict[str, Any]:
    """The numbers of a node or a link that differ from their defaults."""
    values = ((field, getattr(item, field.name)) for field in fields(item))
    return {
        field.name: UNLIMITED if value == math.inf else value if field.type is int else float(value)
        for field, value in values
        if not isinstance(value, str) and value != field.default
    }


def _demand_entry(demand: Demand) -> dict[str, Any]:
    entry: dict[str, Any] = {"sources": {name: float(r) for name, r in demand.sources.items()}}
    if demand.event:
        entry = {"sensors": list(demand.sources), "rate": float(demand.total)}
    shares = demand.shares
    entry["sinks"] = {sink: shares[sink] for sink in demand.sinks} if shares else list(demand.sinks)
    entry |= {
        key: value for key in ("deadline", "period", "offset") if (value := getattr(demand, key))
    }
    if demand.splitting != "free":
        entry["splitting"] = demand.splitting
    return entry


def _check_origin(network: NetworkSection, has_graph: bool) -> None:
    if len(network.given("file", "generator")) + has_graph > 1:
        raise InputError(f"network: give one of a file{', a graph' * has_graph} and a generator")
    needed = GENERATOR_KEYS.get(network.generator or "", ())
    for key in needed:
        if not network.given(key):
            raise InputError(
                f"network.{key} is missing: the {network.generator} generator needs it"
            )
    for key in network.given("size", "nodes", "side", "seed"):
        if not needed or key not in (*needed, "seed"):
            owners = [name for name, keys in GENERATOR_KEYS.items() if key in (*keys, "seed")]
            raise InputError(
                f"network.{key} goes with generator = {' or '.join(map(repr, owners))}"
            )
    for key in network.given(*FILE_KEYS) if network.file is None and not has_graph else ():
        raise InputError(f"network.{key} says how to read a file, but network.file is missing")


def _from_file(folder: Path, name: str, options: ReadOptions) -> Draft:
    try:
        if "\0" in name:
            raise InputError("is not a file name")
        path = folder / name
        if not path.exists() and "\\" in name:  # written on Windows
            path = folder / name.replace("\\", "/")
        draft = parse(read_text(path, options.encoding), options, path.suffix)
        if not isinstance(draft, Draft):
            raise InputError("is a scenario, where a network file is needed")
    except (InputError, OSError, UnicodeError) as error:
        raise InputError(f"network.file {name!r}: {error}") from None
    return draft
