"""Studies with known truth, for the demo, tests and benchmarks. All of it is invented."""
