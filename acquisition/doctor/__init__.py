"""Checks to make before a subject is wired up."""
