"""The HTTP API: its routes, its documents, and what they share."""
