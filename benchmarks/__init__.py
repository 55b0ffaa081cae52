"""Benchmarks. Run `python -m benchmarks --help`; docs/performance.md holds the figures."""
