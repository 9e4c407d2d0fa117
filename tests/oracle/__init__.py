"""A second implementation of reading, slow and plain, for the server to be compared with.

It follows docs/queries.md and shares no method with the C: there are no indexes and no planner,
and a filter is solved by backtracking, one entity at a time.

    text, data, filters, answers           the implementation
    values, families, worlds, questions    random inputs for it
    trial                                  puts the same question to it and to a server
    reads, rules, hiding                   compares `restrict` with deleting what it hides
    mirrors                                compares computed attributes with those they mirror
    rounds                                 how long the property tests run
"""

import pytest

pytest.register_assert_rewrite("oracle.trial")
