"""Finding recipe files, and the table of their kinds. A kind is imported only when it is run."""

import hashlib
import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from protocols.base.errors import GriplineError
from protocols.base.toml_files import Catalog, Table, read_text, read_toml, suggest, validate

if TYPE_CHECKING:
    from processing.measures.settings import MeasureSettings
    from processing.recipes.recipe import Recipe

# The `kind` that a recipe file names, then the module and the subclass of Recipe that runs it.
KINDS = {
    "ensemble": ("processing.recipes.ensemble", "EnsembleRecipe"),
    "fusion": ("processing.recipes.fusion", "FusionRecipe"),
    "filter-sweep": ("processing.recipes.filter_sweep", "FilterSweep"),
    "mask-search": ("processing.recipes.mask_search", "MaskSearch"),
}
RECIPES = Catalog("recipe", Path(__file__).parent / "shipped", Table)


@dataclass(frozen=True, eq=False)
class RecipeFile:
    path: Path
    text: str
    table: dict[str, Any]

    @classmethod
    def find(cls, name_or_path: str | Path) -> Self:
        path = RECIPES.find(name_or_path)
        return cls(path, read_text(path), read_toml(path))

    @property
    def name(self) -> str:
        """One that gives no `name` is named after its file."""
        return str(self.table.get("name") or self.path.stem)

    @property
    def description(self) -> str:
        return str(self.table.get("description", ""))

    @property
    def checksum(self) -> str:
        """Of the settings, so that comments and spacing do not count."""
        document = json.dumps(self.table, sort_keys=True, default=str)
        return hashlib.sha256(document.encode()).hexdigest()

    def load(self) -> "Recipe[Any]":
        heading = f"{self.path} is not a valid recipe"
        kind = self.table.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            given = f"cannot be '{kind}'{suggest(str(kind), list(KINDS))}"
            raise GriplineError(
                f"{heading}:\n  kind: {'this key is required' if kind is None else given}. "
                f"Allowed: {', '.join(KINDS)}. `gripline recipes NAME` prints a recipe to copy."
            )
        return validate(recipe_class(kind), {"name": self.name, **self.table}, heading)

    def measure_settings(self) -> "MeasureSettings":
        """Its `[measures]`, which is all that a file for `gripline measure` need hold."""
        from processing.measures.settings import MeasureSettings

        class MeasuresOnly(Table):
            name: str = ""
            description: str = ""
            measures: MeasureSettings = MeasureSettings()

        # The other keys of a whole recipe are checked when it is run.
        own = MeasuresOnly.model_fields if "kind" in self.table else self.table
        table = {key: value for key, value in self.table.items() if key in own}
        return validate(MeasuresOnly, table, f"{self.path} is not a valid recipe").measures


def recipe_class(kind: str) -> "type[Recipe[Any]]":
    module, name = KINDS[kind]
    return getattr(import_module(module), name)  # type: ignore[no-any-return]
