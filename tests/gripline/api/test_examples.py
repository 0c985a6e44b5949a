"""The examples in the public docstrings. Each may use what those before it have made."""

import doctest
import inspect

import gripline

FIRST = ("write_session", "analyze")


def test_every_public_function_has_an_example_that_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    functions = [name for name in gripline.__all__ if inspect.isfunction(getattr(gripline, name))]
    known = {"gripline": gripline}
    for name in dict.fromkeys([*FIRST, *functions]):
        text = inspect.getdoc(getattr(gripline, name))
        example = doctest.DocTestParser().get_doctest(text, known, name, None, 0)
        result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False)
        assert "Parameters\n" in text and result.attempted and not result.failed, name
        known = example.globs
