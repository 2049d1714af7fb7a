"""Directives of the network simplex."""

from typing import ClassVar

from pivotry_engine.options.directive import NETWORK, SIMPLEX, DirectiveGroup, directive


class NetworkOptions(DirectiveGroup):
    group: ClassVar[str] = "network"

    netalg: int | None = directive(
        "For a pure network: 1 the primal network simplex, 2 the dual one, 0 the general simplex, and -1 the same "
        "with a free row that gives every column two entries.",
        unset="1, unless a directive of the general simplex is set",
        least=-1,
        most=2,
        algorithms=(*NETWORK, *SIMPLEX),
    )
    netinit: int | None = directive(
        "1 builds the first tree from the incoming values; 0, 2 and 3 start from artificial arcs.",
        unset="0",
        least=0,
        most=3,
        algorithms=("primal_network",),
    )
    netprice: int | None = directive(
        "0 lets Pivotry size the blocks that are priced; 1 sizes them by netsamp.",
        unset="1 if netsamp is set, else 0",
        least=0,
        most=1,
        algorithms=NETWORK,
    )
    netsamp: float | None = directive(
        "The share of the arcs in a block; for the dual method, of the nodes.",
        unset="0.05",
        least=0,
        most=1,
        algorithms=NETWORK,
    )
    netbug: int | None = directive(
        "1 negates the duals that are returned, after they have been checked.",
        unset="0",
        least=0,
        most=1,
        algorithms=NETWORK,
    )
