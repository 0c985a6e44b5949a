"""Markdown tables, a row at a time."""


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def percent(part, whole):
    return f"{100 * part / whole:.1f}" if whole else "–"
