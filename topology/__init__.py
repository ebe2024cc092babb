"""Networks, demands, generators, file readers and the scenario file."""
