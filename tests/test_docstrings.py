"""Each public class has an example in its docstring, and the example runs. Compiled classes keep theirs too."""

import doctest
import inspect
from importlib import import_module

import pytest

from sigaut_core.densities.distribution import Distribution
from tests.release.surface import MODULES

EXPORTS = [getattr(module, name) for module in map(import_module, MODULES) for name in module.__all__]
CLASSES = [*filter(inspect.isclass, EXPORTS), Distribution]  # which users meet as `forecast.distribution`


@pytest.mark.parametrize("public", CLASSES, ids=lambda public: public.__name__)
def test_the_example_runs(public):
    names = dict(vars(import_module(public.__module__)))
    example = doctest.DocTestParser().get_doctest(public.__doc__ or "", names, public.__name__, None, 0)
    assert any(line.want for line in example.examples), "it needs an example that shows a result"
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
