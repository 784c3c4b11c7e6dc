"""Benchmarks, which `make bench` runs. Their method and figures are in docs/performance.md."""
