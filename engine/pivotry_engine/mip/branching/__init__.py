"""What a point violates, and which violation to branch on."""
