"""A tree from its root to its end: the node loop in spells, and what must be seen to between them."""

import math
from collections.abc import Generator
from contextlib import closing

from pivotry_engine.mip.shared.ending import Ending
from pivotry_engine.mip.symmetry.orbitopes import Symmetry
from pivotry_engine.mip.tree import teamwork
from pivotry_engine.mip.tree.assembly import Assembly
from pivotry_engine.mip.tree.node_loop import Search
from pivotry_engine.mip.tree.open_bound import OpenBound
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.mip.tree.spill import OutOfSpaceError, Spill
from pivotry_engine.mip.tree.teamwork import Seat, Teamwork
from pivotry_engine.solving.unchecked_solution import Termination

SPELL = 2e7
"""The work between looks at the limits."""
FIRST_REVIEW = 8
"""The nodes after which idle parts are looked for again."""
RESTART_SHARE = 0.2


class TreeSearch:
    def __init__(
        self, assembly: Assembly, root: Root, symmetries: list[Symmetry], may_restart: bool, seat: Seat | None = None
    ) -> None:
        """With a `seat`, other threads search the same tree."""
        self._assembly, self._root, self._ledger, self._may_restart = assembly, root, assembly.ledger, may_restart
        self._search = Search(assembly.diver, assembly.settings, root.bound)
        self._spill = Spill(self._search.heap, assembly.ledger.options, seat.team.size if seat else 1)
        self._earlier_nodes, self._is_helper = assembly.ledger.nodes, bool(seat and seat.number)
        if self._is_helper:
            self._search.leave_root()
        self._open_bound = OpenBound(self._search, self._spill)
        self._teamwork = seat and Teamwork(seat, assembly, self._search, self._spill, self._open_bound)
        self._has_root_lp, self._next_review = root.is_solved, FIRST_REVIEW
        self._seen_cutoff, self._seen_depth = math.inf, assembly.domain.root_depth
        self._search.use_symmetries(symmetries)
        if pool := assembly.ledger.pool:
            self._search.use_pool(
                lambda bound: pool.has_as_good(assembly.frame.lift(assembly.relaxation.point()), bound)
            )
        if self._has_root_lp:
            assembly.searcher.lp.pin_cuts()
            self._search.use_heuristics(assembly.heuristics.at_node)
            if assembly.settings.cut_multiple != 0:
                self._search.use_cuts(assembly.separation.at_node)
            # The root's point alone is weak evidence.
            self._search.idle_parts.watch_root()
            self._review_idle_parts(0.95)

    def steps(self) -> Generator[None, None, Ending | None]:
        """Yields after each spell. Returns None if the search had better start again."""
        self._ledger.find_bound = self._find_bound
        with closing(self._spill):
            try:
                return (yield from self._spells())
            except OutOfSpaceError as error:
                return self._told(Ending(Termination.OUT_OF_SPACE, cause=str(error)))
            finally:
                orbits = self._search.orbits
                self._ledger.efforts.of_propagator("orbits").add(orbits.work, orbits.deductions, orbits.calls)
                self._find_bound()
                self._ledger.find_bound = lambda: None

    def _spells(self) -> Generator[None, None, Ending | None]:
        assembly, search, ledger = self._assembly, self._search, self._ledger
        while True:
            if search.is_unbounded:
                point, ray = assembly.relaxation.point(), assembly.relaxation.ray()
                return self._told(Ending(Termination.UNBOUNDED, point=point, ray=ray))
            if self._has_root_lp and not search.halted and search.nodes:
                self._help_from_root()
            if self._teamwork:
                self._teamwork.confer()
                ledger.nodes = self._nodes_before + search.nodes
                if self._teamwork.ending:
                    return self._teamwork.ending
            if assembly.incumbent.cutoff < self._seen_cutoff:
                self._use_cutoff()
            ledger.discard(assembly.frame.raised(self._spill.balance(self._seen_cutoff)))
            ledger.collect(assembly.relaxation)
            if termination := self._termination():
                return Ending(termination)
            if self._should_restart():
                search.return_to_root()
                if not assembly.domain.infeasible:
                    if search.idle_parts.are_away:
                        search.idle_parts.bring_back()
                    return None
            pause = assembly.heuristics.next_due if self._has_root_lp else math.inf
            spell = teamwork.SPELL if self._teamwork else SPELL
            search.run(spell, pause, self._next_node_count() - self._nodes_before, self._spill.room)
            self._open_bound.after_spell()
            self._update_ledger()
            every = ledger.display_frequency
            ledger.show(logged=bool(every and ledger.nodes % every == 0))
            yield

    @property
    def _nodes_before(self) -> int:
        """All but this thread's in this tree."""
        return self._earlier_nodes + (self._teamwork.nodes if self._teamwork else 0)

    def _told(self, ending: Ending) -> Ending:
        """A helper's goes to the leader."""
        if self._teamwork and self._is_helper:
            self._teamwork.report(ending)
        return ending

    def _find_bound(self) -> None:
        self._open_bound.refresh()
        self._update_ledger()

    def _update_ledger(self) -> None:
        """Only the leader knows enough of the others' nodes to prove a bound."""
        self._ledger.nodes = self._nodes_before + self._search.nodes
        if not self._is_helper:
            self._assembly.prove(min(self._open_bound.value, self._teamwork.bound if self._teamwork else math.inf))

    def _help_from_root(self) -> None:
        """A plunge is broken off only for a heuristic that is long overdue."""
        search, assembly = self._search, self._assembly
        if not (search.is_plunging or search.heap.count):
            return
        if assembly.heuristics.next_due * (1.5 if search.is_plunging else 1) <= assembly.searcher.work:
            search.return_to_root()
            assembly.heuristics.between_plunges()
        if search.nodes >= self._next_review:
            self._next_review *= 4
            self._review_idle_parts(0.5)

    def _review_idle_parts(self, least_share: float) -> None:
        search = self._search
        if (is_idle := search.idle_parts.find(least_share)) is not None:
            search.return_to_root()
            if not self._assembly.domain.infeasible and search.idle_parts.send_away(is_idle):
                self._ledger.monitor.log(f"{is_idle.sum()} idle variables leave the relaxation", 2)

    def _use_cutoff(self) -> None:
        self._seen_cutoff = self._assembly.incumbent.cutoff
        self._search.return_to_root()
        self._ledger.discard(self._assembly.frame.raised(self._search.heap.prune(self._seen_cutoff)))
        if self._has_root_lp:
            self._root.use_cutoff()

    def _should_restart(self) -> bool:
        """A tree is given up for more than a root is, and only while much of it is still open."""
        depth, self._seen_depth = self._seen_depth, self._assembly.domain.root_depth
        if not (self._may_restart and self._has_root_lp) or depth == self._seen_depth:
            return False
        nodes, is_growing = (
            self._search.nodes,
            self._search.heap.count + self._spill.count > 0.15 * self._search.nodes,
        )
        share = RESTART_SHARE * (1 if nodes < 100 else 1.5 if nodes < 5000 else 3)
        return is_growing and self._root.fixed_share() >= share

    def _next_node_count(self) -> int:
        """At which the search must look in."""
        nodes, every = self._ledger.nodes, self._ledger.display_frequency
        review = self._nodes_before + self._next_review if self._has_root_lp else 2**62
        return min(self._ledger.most_nodes, max(review, nodes + 1), nodes + every - nodes % every if every else 2**62)

    def _termination(self) -> Termination | None:
        search, spill, log = self._search, self._spill, self._ledger.monitor.log
        has_nodes = search.is_plunging or search.heap.count or spill.count
        if not has_nodes and (not self._teamwork or self._teamwork.others_are_done):
            if written := spill.written + (self._teamwork.spilled if self._teamwork else 0):
                log(f"{written} nodes were spilled to disk")
            return Termination.OPTIMAL
        is_spent = self._ledger.nodes >= self._ledger.most_nodes
        ending = self._ledger.limit() or (Termination.NODE_LIMIT if is_spent else None)
        if ending and spill.written:
            log(
                f"{spill.written} nodes were spilled to disk, and {spill.count} are there, in "
                f"{spill.size / 2**20:.1f} MB"
            )
        return ending
