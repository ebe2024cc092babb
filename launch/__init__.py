"""Command line, Python API, console, experiments, run logs and reports."""
