"""What the commands show: the live view of a run, and tables."""
