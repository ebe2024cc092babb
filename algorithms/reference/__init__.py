"""Central solvers, and the measures of a flow. They see everything; no handler imports them."""
