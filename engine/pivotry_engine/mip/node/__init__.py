"""The node in hand: its bounds and their propagation, its linear program, and what they prove."""
