"""Where the present programs differ from the release, since its result was wrong.

Each entry has the story, the step (its line, and its body if it has one), the reason, and the parts
of the outcome that are now otherwise. A header given as None is no longer sent.
"""

CORRECTIONS = []
