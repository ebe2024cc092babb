"""The Ray engine: actors, the channels between them, and their placement."""
