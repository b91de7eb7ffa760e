from tests.reference import run_python


def test_the_core_loads_no_extra_and_a_missing_one_is_named():
    code = """
        import importlib, sys
        import sk_rim, sk_rim.datasets, sk_rim.theory

        packages = {"torch", "gymnasium", "dask", "matplotlib"}
        assert not packages & set(sys.modules)
        sys.modules.update(dict.fromkeys(packages))
        for module in ("torch", "rl", "plotting"):
            try:
                importlib.import_module(f"sk_rim.{module}")
            except ImportError as error:
                print(error)
    """
    messages = run_python(code).splitlines()
    for message, extra in zip(messages, ["torch", "rl", "plot"], strict=True):
        assert f"sk-rim[{extra}]" in message
