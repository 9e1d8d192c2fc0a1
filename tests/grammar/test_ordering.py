"""The order of definitions, against graphlib."""

import itertools
from graphlib import CycleError, TopologicalSorter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from odeclaim.grammar.ordering import Circle, needed_first

KEYS = st.integers(0, 7)


@given(st.dictionaries(KEYS, st.lists(KEYS, max_size=2)))
def test_each_follows_what_it_needs_or_a_real_circle_is_named(needs):
    try:
        TopologicalSorter(needs).prepare()
    except CycleError:
        with pytest.raises(Circle) as caught:
            needed_first(needs)
        members = caught.value.members
        assert members[0] == members[-1]
        assert all(later in needs[earlier] for earlier, later in itertools.pairwise(members))
    else:
        order = needed_first(needs)
        assert sorted(order) == sorted(needs)
        assert all(order.index(need) < order.index(key) for key in needs for need in needs[key] if need in needs)
        assert needed_first({key: needs[key] for key in order}) == order
