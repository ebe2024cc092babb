"""The handler protocol, the routing methods and the central reference."""
