"""Fits JupyterLite's kernel to the book. JupyterLite runs this file as the kernel starts."""


def _prepare_kernel() -> None:
    # Imported here, because this file's globals are the reader's.
    import logging
    import traceback
    import warnings
    from typing import Any

    import tqdm
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    run_code = shell.kernel.run

    async def run_code_and_expressions(code: str) -> Any:
        """Also evaluate the numbers of the prose, which this kernel would ignore."""
        asked = shell.kernel.get_parent()["content"].get("user_expressions")
        if not asked:
            return await run_code(code)
        return {"status": "ok", "user_expressions": shell.user_expressions(asked)}

    def explain(shell: Any, kind: type, error: Exception, trace: Any, **_: Any) -> None:
        """Show a message alone where it names the cause, and otherwise the usual traceback."""
        files = [frame.filename for frame in traceback.extract_tb(trace)]
        if isinstance(error, ImportError) and str(error.name).startswith("rsslib"):
            advice = (
                "If this is your edited copy of a chapter, the book may have changed since. Close "
                "it and rename it in the list of files, and the published chapter takes its place."
            )
            shell._showtraceback(kind, error, [f"{error}. {advice}"])
        elif isinstance(error, ModuleNotFoundError) or any("/piplite/" in file for file in files):
            advice = "To use other packages, download the chapter and run it on your computer."
            shell._showtraceback(kind, error, [f"{error}. {advice}"])
        elif any("/rsslib/" in file for file in files):
            shell._showtraceback(kind, error, [str(error)])
        else:
            shell.showtraceback()

    shell.kernel.run = run_code_and_expressions
    shell.set_custom_exc((ValueError, ImportError), explain)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    tqdm.tqdm.monitor_interval = 0  # its monitor needs a thread
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # "building the cache"
    import rsslib.book  # noqa: F401  Slow here, so done while the reader is still reading.


if __name__ == "__main__":
    _prepare_kernel()
