"""Sphinx settings."""

from typing import Any

from docutils import nodes

from sk_rim import __version__

project = "sk-rim"
copyright = "the sk-rim developers"
release = __version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_show_sourcelink = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "ignore_pattern": r"demo\.py",
    "download_all_examples": False,
    "write_computation_times": False,
}

# intersphinx would fetch an inventory from each site, and so could not build offline.
API_PAGES = {
    "sklearn": "https://scikit-learn.org/stable/modules/generated/",
    "imblearn": "https://imbalanced-learn.org/stable/references/generated/",
    "sktime": "https://www.sktime.net/en/stable/api_reference/auto_generated/",
}


def link_to_api_page(app: Any, env: Any, node: Any, text: Any) -> Any:
    """Link a class or function of another library, given by its public path."""
    name = node["reftarget"]
    folder = API_PAGES.get(name.partition(".")[0])
    # A base class is named by the module that defines it, which may have no page.
    is_public = "._" not in name and ".base." not in name
    if folder and is_public and node["reftype"] in ("class", "func"):
        return nodes.reference("", "", text, refuri=f"{folder}{name}.html")
    return None


def setup(app: Any) -> None:
    """Register the links."""
    app.connect("missing-reference", link_to_api_page)
