"""Hoare's selection with weights: where a sorted walk would stop, found in linear time."""

from cython import int as cint
from cython import p_double, p_int


def weighted_select(key: p_double, weight: p_double, item: p_int, count: cint, target: float) -> cint:
    """The first place, in ascending order of key, at which the weights add up to `target`; else the last place.

    Reorders the three arrays so that no key before that place is larger, and none after it smaller.
    """
    low: cint = 0
    high: cint = count - 1
    while low < high:
        pivot = key[(low + high) >> 1]
        left: cint = low - 1
        right: cint = high + 1
        while True:
            left += 1
            while key[left] < pivot:
                left += 1
            right -= 1
            while key[right] > pivot:
                right -= 1
            if left >= right:
                break
            key[left], key[right] = key[right], key[left]
            weight[left], weight[right] = weight[right], weight[left]
            item[left], item[right] = item[right], item[left]
        below = 0.0
        for k in range(low, right + 1):
            below += weight[k]
        if below >= target:
            high = right
        else:
            target -= below
            low = right + 1
    return low
