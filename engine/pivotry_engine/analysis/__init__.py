"""What can be worked out about a model, or about an answer once a method has given it."""
