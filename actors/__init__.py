"""Node runtime, channels, engines, supervisor and observer."""
