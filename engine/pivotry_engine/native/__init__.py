"""What the compiled modules share: memory, the clock, and the guard against a stale build."""
