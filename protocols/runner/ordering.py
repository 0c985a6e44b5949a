"""Shuffled and counterbalanced orders. A subject's code gives the same order on every computer."""

import hashlib
import re

from protocols.protocol import Order


def order_for(subject: str, order: Order, count: int, name: str) -> list[int]:
    """The numbers below `count`, in this subject's order. Each `name` has a shuffle of its own."""
    code = subject.strip().casefold()
    if order == "written" or not code:
        return list(range(count))
    if order == "shuffled":
        return sorted(range(count), key=lambda item: _digest(f"{code}\n{name}\n{item}"))
    numbers = re.findall(r"\d{1,18}", code)
    return _williams_row(int(numbers[-1]) - 1 if numbers else _digest(code), count)


def caveat(subject: str, order: Order) -> str:
    """Why this subject's order is not what the protocol asks for, if it is not."""
    if order != "written" and not subject.strip():
        return f"There is no subject's code, so the order is as written, not {order}."
    if order == "counterbalanced" and not re.search(r"\d", subject):
        return "The subject's code holds no number, so their order is random, not counterbalanced."
    return ""


def _williams_row(row: int, count: int) -> list[int]:
    """A row of a balanced Latin square (a Williams design), whose first is 0, 1, n−1, 2, n−2…

    Over all rows, each item is equally often in each place, and follows each other item equally
    often. That takes n rows for an even n. An odd n also needs the same rows reversed.
    """
    first = [(place + 1) // 2 if place % 2 else -(place // 2) for place in range(count)]
    items = [(item + row) % count for item in first]
    return items[::-1] if count % 2 and row // count % 2 else items


def _digest(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
