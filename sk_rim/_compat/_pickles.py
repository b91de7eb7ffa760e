"""Open what an earlier release pickled.

A pickle names the module and the class of each object that it holds, and lacks any attribute
that was added later. Remove when pickles of earlier releases need no longer open.
"""

import sys
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from inspect import signature
from typing import Any


def alias_module(old_name: str, **names: object) -> None:
    """Make ``names`` importable from the module ``old_name``, whose file no longer exists.

    Call this from code that runs when a parent package of ``old_name`` is imported, because
    pickle imports nothing else before it looks for the module. If the folder of the old module
    is gone too, register that folder as well, with no names.
    """
    module = module_from_spec(ModuleSpec(old_name, loader=None))
    vars(module).update(names)
    sys.modules[old_name] = module


def with_new_parameters(estimator: object, state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled ``state``, with the default of each parameter that it lacks.

    The default of a new parameter always gives the behaviour of earlier releases.
    """
    estimator_class = estimator if isinstance(estimator, type) else type(estimator)
    defaults = {
        name: parameter.default
        for name, parameter in signature(estimator_class).parameters.items()
        if parameter.default is not parameter.empty
    }
    return defaults | state


def with_new_names(state: dict[str, Any], new_names: dict[str, str]) -> dict[str, Any]:
    """Return a pickled ``state`` with its attributes renamed, from old name to new name."""
    return {new_names.get(name, name): value for name, value in state.items()}
