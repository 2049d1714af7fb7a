"""What is worked out from an answer once an algorithm has given it."""
