"""Enough to run the analysis again."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from processing.recipes.recipe import Explanation, FittedSession
from processing.results.blocks import DataTable, Section, Text
from processing.results.summary import AnalysisSummary


def sections(
    fitted: FittedSession[Any], explanation: Explanation, summary: AnalysisSummary
) -> Iterator[Section]:
    made, metadata = summary.provenance, fitted.session.metadata
    simulated = " (SIMULATED)" if summary.simulated else ""
    origins = ", ".join(dict.fromkeys(s.origin for s in metadata.segments[:20] if s.origin))
    rows = {
        "session": made.session,
        "session id": made.session_id,
        "source": metadata.source.kind + simulated + (f": {origins}" if origins else ""),
        "samples' SHA-256": made.checksum,
        "with metadata": made.fingerprint,
        "recorded with": _versions(metadata.software),
        "analysed with": _versions(made.software),
        "its code's SHA-256": made.code,
        "analysed on": made.created,
    }
    command = shlex.join(
        ["gripline", "analyze", Path(made.session).name, "--recipe", "recipe.toml"]
    )
    yield Section(
        "Provenance",
        (
            DataTable("", ("item", "value"), tuple(rows.items()), numeric=False),
            Text(
                f"To run it again, save the text below as recipe.toml, and run: {command}. "
                "results.h5 holds the same settings with every default filled in."
            ),
            Text(made.recipe_text.strip(), verbatim=True),
        ),
    )


def _versions(software: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in software.items())
