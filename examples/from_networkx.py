"""Route a networkx graph, kill its busiest relay, and get the routing back as a graph."""

import networkx as nx

import sinkward

graph = nx.random_geometric_graph(20, radius=0.4, seed=1)  # a link costs its length squared

best = sinkward.solve(graph, sink=0)
run = sinkward.run(graph, sink=0, engine="sim", faults=[{"kind": "kill", "node": "busiest"}])

print(f"central optimum before the fault: {best.objective:.3f}")
for phase in run.phases:
    print(f"{phase.cause}: {phase.status} in {phase.rounds} rounds, energy {phase.objective:.3f}")

routed = run.to_graph()
print(f"the sink receives {routed.in_degree(0, weight='flow'):.1f} from {len(graph) - 2} sources")
