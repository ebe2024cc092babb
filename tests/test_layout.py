"""Imports point one way, and a node's process stays light."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from support import ROOT

from sinkward.algorithms import registry

FORBIDDEN = {
    "actors": ["sinkward.launch", "rich", "matplotlib"],
    "algorithms": ["sinkward.launch", "sinkward.actors", "ray", "socket", "asyncio", "rich"],
    "topology": ["sinkward.launch", "sinkward.actors", "sinkward.algorithms", "ray", "rich"],
}


def imports_of(path):
    package = ".".join(["sinkward", *path.relative_to(ROOT).parent.parts])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def offences(paths, forbidden):
    return [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in paths
        for name in imports_of(path)
        if any(f"{name}.".startswith(f"{banned}.") for banned in forbidden)
    ]


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_point_down(folder):
    assert offences((ROOT / folder).rglob("*.py"), FORBIDDEN[folder]) == []


def test_the_check_sees_relative_imports():
    assert offences([ROOT / "actors" / "observer.py"], ["sinkward.algorithms.reference"])


def test_handlers_have_no_clock_and_no_reference():
    handlers = [p for p in (ROOT / "algorithms").rglob("*.py") if p.parent.name != "reference"]
    assert offences(handlers, ["time", "datetime", "sinkward.algorithms.reference"]) == []


def test_a_node_imports_nothing_heavy():
    script = (
        "import sys, sinkward.actors.host\n"
        "from sinkward.algorithms import registry\n"
        f"for name in {list(registry.BUILT_IN)}: registry.find(name)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "sinkward.algorithms.admm.method" in loaded.split()
    assert not {"scipy", "networkx", "pydantic", "rich", "matplotlib", "ray"} & {*loaded.split()}
