"""Speed and memory, measured beside a peer. docs/benchmarks.md has the method."""
