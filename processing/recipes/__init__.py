"""Recipes: TOML files that name the stages of an analysis, and the kinds that run them."""
