"""The default method. `method` holds the iteration; the other modules are a node's own step."""
