"""The deep search at arbitrary prices, against a sweep of every listed context."""

import math
from typing import NamedTuple

import numpy as np
import pytest

import bdopt
from bdopt.deep import contexts, profiles, table
from bdopt.deep.engine import Engine
from bdopt.deep.junctions import junctions_of
from bdopt.encoding.contexts import build_contexts
from bdopt.encoding.shapes import Structure
from bdopt.lab.recipes import with_traits
from bdopt.lab.stress.random_instances import random_document
from bdopt.runtime.clock import Clock
from tests.helpers import chain

EFFORTS = 0.0, 0.05, 0.5, 8.0, 500.0
"""The last is enough to make every search here exact."""


class Case(NamedTuple):
    structure: Structure
    clashes: set
    is_watched: bool
    """Only then may the weights differ between junctions."""

    def engine(self):
        junctions = junctions_of(self.structure, self.clashes)
        watched = [junction._replace(is_watched=self.is_watched) for junction in junctions]
        return Engine(self.structure, watched, Clock())


def network(seed, *traits, **controls):
    controls = {"nodes": 9, "stretch": 16.0} | with_traits(*traits) | controls
    return bdopt.generate("backhaul", seed, **controls)


def case_of(instance, random, minima=0):
    tree = instance.tree
    terminals = [row for row, children in enumerate(tree.children) if not children]
    least = {int(row): random.uniform(0.3, 0.95) for row in random.choice(terminals, minima)}
    structure = Structure(instance, Clock(), minima=least)
    pairs = random.choice(structure.option_kits, (random.choice([0, 4]), 2))
    return Case(structure, set(map(tuple, pairs.tolist())), bool(random.integers(2)))


def prices(case, random):
    """Tolls on the scale of the reach, so that neither decides alone."""
    structure, shapes = case.structure, len(case.structure.shapes)
    scale = sum(structure.weights[structure.root]) / sum(structure.copies)
    toll = random.uniform(-0.2, 1, len(structure.option_kits)) * scale * 10 ** random.uniform(-2, 0)
    toll[random.random(len(toll)) < 0.05] = math.inf
    weight = random.uniform(-0.5, 2, shapes)
    return toll, weight if case.is_watched else np.full(shapes, weight[0])


def optimum(case, listed, toll, weight):
    """The greatest worth, over every option in every context."""
    structure, graph, worths = case.structure, listed.graph, []
    for number, shape in enumerate(structure.shapes):
        arcs, options = listed.arcs(number), len(shape.kits)
        worth = weight[number] * graph.gain[arcs]
        worth[(listed.chances(number) < [leaf.minimum for leaf in shape.leaves]).any(1)] = -math.inf
        worth = worth.reshape(-1, options) - toll[structure.first_option[number] :][:options]
        for place, branch in enumerate(shape.branches):
            states = graph.child[graph.first_link[arcs] + place] - listed.states(branch.shape).start
            below = structure.shapes[branch.shape].kits
            clash = [[(above, kit) in case.clashes for kit in below] for above in shape.kits]
            choices = worths[branch.shape][states.reshape(-1, options)]
            worth += branch.copies * np.where(clash, -math.inf, choices).max(axis=2)
        worths.append(worth)
    return worths[-1].max()


def worth_of_plan(opening, listed, toll, weight):
    """The plan's options, followed through the listed contexts."""
    structure, graph, found = listed.structure, listed.graph, opening.graph

    def below(number, state, own_state):
        own_arc = opening.notes.best[own_state]
        option = found.option[own_arc]
        arc = graph.first_arc[state] + option - structure.first_option[number]
        children = graph.child[graph.links(arc)], found.child[found.links(own_arc)]
        limbs = zip(structure.shapes[number].branches, *children, strict=True)
        own = weight[number] * graph.gain[arc] - toll[option]
        return own + sum(branch.copies * below(branch.shape, *states) for branch, *states in limbs)

    return below(structure.root, 0, 0)


def checked_sweeps(case, random, rounds=3):
    """Check each effort, with and without a floor, and return the sweeps that have a plan."""
    structure, engines, openings = case.structure, (case.engine(), case.engine()), []
    listed = build_contexts(structure, Clock(), 10**7, track=True)
    noise = 1e-9 * sum(structure.weights[structure.root])
    for _ in range(rounds):
        toll, weight = prices(case, random)
        best = optimum(case, listed, toll, weight)
        for effort in EFFORTS:
            near = best + noise * random.choice([-1e7, -2, 1e5, 1e8])
            for engine, floor in zip(engines, (near, -math.inf), strict=True):
                opening = engine.sweep(toll, weight, floor, effort)
                assert opening.ceiling >= best - noise
                assert opening.has_plan or opening.ceiling < floor or best == -math.inf
                if opening.has_plan:
                    worth = worth_of_plan(opening, listed, toll, weight)
                    assert opening.held - noise <= worth <= best + noise
                    openings.append(opening)
                if opening.is_exact:
                    assert opening.ceiling - noise <= best <= opening.held + noise
        assert opening.is_exact if best > -math.inf else opening.ceiling == best
    return openings


def sweeps_of(instances, minima=0):
    random = np.random.default_rng(0)
    cases = [case_of(instance, random, minima) for instance in instances]
    return [opening for case in cases for opening in checked_sweeps(case, random)]


def most_profiles(opening):
    wiring = opening.tables.wiring
    return (np.diff(wiring.first_profile) // np.diff(wiring.first_lane)).max()


def test_small_trees_of_every_kind():
    openings = sweeps_of(bdopt.load(random_document(seed, kinds=[])) for seed in range(60))
    assert any(opening.tables.wiring.limb_copies.max(initial=1) > 1 for opening in openings)
    assert any(not opening.tables.wiring.allows.all() for opening in openings)
    assert any(not opening.is_exact for opening in openings)


@pytest.mark.parametrize("most", [1, 2, 12])
def test_direct_links_that_differ_by_terminal(monkeypatch, most):
    monkeypatch.setattr(profiles, "_MOST_PROFILES", most)
    openings = sweeps_of(
        network(seed, "ranged", "direct", "deadlines", nodes=11) for seed in range(4)
    )
    assert min(most, 3) <= max(map(most_profiles, openings)) <= most


@pytest.mark.parametrize("rows", [1, 2, 8])
@pytest.mark.parametrize("links", ["lateral", "ranged"])
def test_times_grouped_into_rows(monkeypatch, rows, links):
    monkeypatch.setattr(table, "_FEWEST_ROWS", rows)
    openings = sweeps_of(network(seed, links, "measured", "backup") for seed in range(3))
    assert any(opening.tables.times.shift.any() for opening in openings)


@pytest.mark.parametrize("traits", [["backup"], ["direct"], ["ranged", "measured", "site_list"]])
def test_least_probabilities_under_a_guide(traits):
    openings = sweeps_of((network(seed, *traits) for seed in range(5)), minima=3)
    assert any(opening.tables.ceilings.guide.any() for opening in openings)


def test_sketches_that_merge_cells():
    def measured_chain(seed):
        """Each kit's second path is one tick behind its first."""
        delays = np.random.default_rng(seed).integers(1, 20_000, (3, 2)).tolist()
        kits = [
            {"id": f"k{one}", "paths": [{"delay": d, "p": 0.5} for d in (one, one + 1, one + more)]}
            for one, more in delays
        ]
        kits[0]["direct"] = {"delay": 30_000, "p": 0.2 * (seed % 2)}
        return bdopt.load(chain(6, kits, deadline=int(6 * np.mean(delays))))

    openings = sweeps_of(map(measured_chain, range(6)))
    spans = [(times.rows << times.shift)[-2] for times in (o.tables.times for o in openings)]
    # Under the root, a cell one tick after another is then merged whatever its mass.
    assert max(spans) * contexts._BLUR >= 1
    assert any(not opening.is_exact for opening in openings)


def test_options_that_cannot_keep_the_minima_do_not_spoil_later_sweeps():
    """They drive the guide up without end, and each sweep begins from the last guide."""
    random = np.random.default_rng(32)
    case, optima = case_of(network(32, "backup"), random, minima=4), []
    engine, listed = case.engine(), build_contexts(case.structure, Clock(), 10**7, track=True)
    for sweep in range(12):
        toll, weight = prices(case, random)
        toll[random.random(len(toll)) < 0.2 * (sweep % 3)] = math.inf
        optima.append(optimum(case, listed, toll, weight))
        ceiling = engine.sweep(toll, weight, -math.inf, EFFORTS[-1]).ceiling
        assert ceiling == pytest.approx(optima[-1], abs=1e-6)
    assert max(optima[optima.index(-math.inf) :]) > -math.inf


def checked_splits(case, random):
    """Split on the leads of random plans: some part keeps the optimum. Returns their number."""
    structure, engine = case.structure, case.engine()
    listed = build_contexts(structure, Clock(), 10**7, track=True)
    parts, firsts = [engine.splitter.free], structure.first_option
    for _ in range(30):
        plans = random.integers(firsts[:-1], firsts[1:], (2, len(firsts) - 1))
        place = random.integers(len(parts))
        if len(parts) < 6 and (lump := engine.splitter.lump(*plans, parts[place])):
            parts += engine.splitter.halves(parts.pop(place), lump)
    noise = 1e-9 * sum(structure.weights[structure.root])
    for effort in EFFORTS:
        toll, weight = prices(case, random)
        weight = abs(weight)  # Holding a signal back must not pay.
        best = optimum(case, listed, toll, weight)
        openings = [engine.sweep(toll, weight, -math.inf, effort, leads) for leads in parts]
        assert max(opening.ceiling for opening in openings) >= best - noise
        assert max(opening.held for opening in openings) <= best + noise
    return len(parts)


@pytest.mark.parametrize("traits", [["backup", "measured"], ["ranged", "deadlines"]])
def test_parts_with_limits_on_their_leads_lose_no_plan(monkeypatch, traits):
    monkeypatch.setattr(table, "_FEWEST_ROWS", 4)
    random = np.random.default_rng(0)
    cases = [case_of(network(seed, *traits), random, minima=seed % 2) for seed in range(8)]
    assert max([checked_splits(case, random) for case in cases]) > 2
