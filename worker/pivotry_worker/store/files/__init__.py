"""A job's model, result and other files: small ones in its record, and large ones in storage."""
