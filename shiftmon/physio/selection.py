"""Decide which of many possible beats are real. Positions are in samples and in order."""

import numpy as np
import scipy

from shiftmon.physio.rhythm import running

# As multiples of the local interval: a doubtful beat needs this much room between its neighbours.
LEAST_ROOM = 1.45
PERIOD_BEATS = 21


def distance_to(positions: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the distance from each of the others to the nearest position."""
    fences = np.concatenate([[-np.inf], positions, [np.inf]])
    slots = np.searchsorted(positions, others)
    return np.minimum(others - fences[slots], fences[slots + 1] - others)


def best_apart(positions: np.ndarray, merit: np.ndarray, distance: int) -> np.ndarray:
    """Return which positions have no better one nearer than the distance."""
    keep = np.ones(len(positions), bool)
    for step in range(1, len(positions)):
        near = positions[step:] - positions[:-step] < distance
        if not near.any():
            break
        later_wins = merit[step:] > merit[:-step]
        keep[:-step] &= ~(near & later_wins)
        keep[step:] &= ~(near & ~later_wins)
    return keep


def recurring(odd: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return the odd beats that alternate with usual ones. Dropping those would halve the heart rate in bigeminy."""
    either = np.flatnonzero(odd | usual)
    alternates = (odd[either] != np.roll(odd[either], 1)).astype(float)
    found = np.zeros(len(odd), bool)
    found[either] = scipy.ndimage.uniform_filter1d(alternates, 11) > 0.8
    return found & odd


def select(
    positions: np.ndarray, merit: np.ndarray, usual: np.ndarray, clear: np.ndarray, refractory: int
) -> np.ndarray:
    """Return the indices of the real beats.

    A beat that stands clear of noise is kept wherever it falls. Any other is dropped, worst first, if
    its neighbours are only about one interval apart: the rhythm is complete without it.
    """
    real = np.flatnonzero(best_apart(positions, merit, refractory))
    anchors = real[(usual | clear)[real]]
    if len(anchors) < 2 or clear[real].all():
        return real
    known = np.zeros(len(positions), bool)
    known[anchors[1:]] = True
    periods = np.zeros(len(positions))
    periods[known] = np.diff(positions[anchors])
    room = LEAST_ROOM * running(periods, known, PERIOD_BEATS, 0.25)
    while True:
        fenced = np.concatenate([[-np.inf], positions[real], [np.inf]])
        crowded = (fenced[2:] - fenced[:-2] < room[real]) & ~clear[real]
        if not crowded.any():
            return real
        rank = np.concatenate([[np.inf], np.where(crowded, merit[real], np.inf), [np.inf]])
        real = real[~(crowded & (rank[1:-1] <= rank[:-2]) & (rank[1:-1] < rank[2:]))]
