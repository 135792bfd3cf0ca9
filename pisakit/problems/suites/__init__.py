"""The built-in benchmark problems, one file a suite."""
