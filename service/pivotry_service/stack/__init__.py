"""The processes of a server on one host: the embedded store, and the supervisor of them all."""
