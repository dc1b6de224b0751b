"""How `make lab` starts JupyterLab. JupyterLite shares the settings in labconfig/."""

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

from rsslib.book.site import expressions, stored_value

NOT_YET_COMPUTED = "…"


def placeholders(cell):
    return [stored_value(code, NOT_YET_COMPUTED) for code in expressions(cell["source"])]


def prose_cells(model):
    notebook = model.get("content") if model.get("type") == "notebook" else None
    return [cell for cell in (notebook or {}).get("cells", []) if cell["cell_type"] == "markdown"]


class WithPlaceholders(AsyncLargeFileManager):
    """Until a chapter has run, show each number in its prose as dots rather than as code."""

    async def get(self, *args, **kwargs):
        model = await super().get(*args, **kwargs)
        for cell in prose_cells(model):
            if dots := placeholders(cell):
                cell["metadata"].setdefault("user_expressions", dots)
        return model

    async def save(self, model, path=""):
        for cell in prose_cells(model):
            if cell["metadata"].get("user_expressions") == placeholders(cell):
                del cell["metadata"]["user_expressions"]
        return await super().save(model, path)


c = get_config()  # noqa: F821
c.ServerApp.contents_manager_class = WithPlaceholders
c.LabApp.default_url = "/lab/tree/notebooks/README.md"
c.KernelManager.transport_encryption = "auto"
