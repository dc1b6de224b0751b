"""What a notebook imports from rsslib."""

import ast

import nbformat
from myst_nb.core.read import read_myst_markdown_notebook


def imports_of(text):
    """Each module and name, from the text of an ipynb or a MyST notebook."""
    is_json = text.startswith("{")
    notebook = nbformat.reads(text, 4) if is_json else read_myst_markdown_notebook(text)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    paths = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            paths += [module + alias.name for alias in node.names]
    return sorted({tuple(path.rsplit(".", 1)) for path in paths if path.startswith("rsslib.")})
