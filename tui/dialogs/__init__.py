"""Forms, choices, messages and progress, shown over a screen."""
