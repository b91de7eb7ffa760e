import pytest

from tests.reference import run_python


@pytest.mark.slow
def test_a_pickle_finds_a_class_whose_module_and_folder_are_gone(tmp_path):
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "__init__.py").write_text(
        "from fractions import Fraction\n"
        "from sk_rim._compat._pickles import alias_module\n"
        "alias_module('package.folder')\n"
        "alias_module('package.folder.module', OldName=Fraction)\n"
    )
    code = r"""
        import pickle
        print(pickle.loads(b"cpackage.folder.module\nOldName\n(I3\nI4\ntR."))
    """
    assert run_python(code, cwd=tmp_path).strip() == "3/4"
