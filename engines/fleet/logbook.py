"""The forecast that needs no model (Barton 2006, section 2.6)."""

from engines.arrays import Floats, ratio


def predicted_change(catch_open: Floats, effort_open: Floats, catch: Floats, effort: Floats) -> Floats:
    """The catch rate outside the MPAs over that of all ground, less 1.

    It is -1 where no fished ground stays open, and 0 where nothing was caught.
    """
    return ratio(ratio(catch_open, effort_open) - ratio(catch, effort), ratio(catch, effort))
