"""What a problem is, the benchmark suites, and simulators."""
