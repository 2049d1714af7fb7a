"""The root's rounds of cuts, the loop over nodes, and the nodes that wait."""
