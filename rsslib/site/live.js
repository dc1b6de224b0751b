// Say why the page cannot run, where JupyterLite would wait for ever.
{
  const pyodide = document.currentScript.dataset.pyodide;
  const say = (text) => {
    const notice = document.createElement("p");
    notice.role = "alert";
    notice.className = "cannot-run";
    notice.textContent = text;
    document.documentElement.append(notice);
  };
  const otherwise = "You can also go back and download the chapter as a notebook.";
  if (location.protocol === "file:") {
    say("A live chapter cannot run from a file. Run `make serve`, and open the address it prints.");
  } else if (!navigator.serviceWorker) {
    say(`Python cannot read or write files here, and the later chapters need to. Open this page
      over https, in a window that is not private. ${otherwise}`);
  } else {
    fetch(pyodide)
      .then((reply) => reply.ok || Promise.reject())
      .catch(() => say(`No cell can run, because Python could not be fetched from ${pyodide}.
        Check your connection, and reload this page. ${otherwise}`));
  }
}

// Forecasts are stored as bytes (see live.py), which JupyterLite's viewers would show as base64.
{
  const decoded = (base64) => {
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    } catch {
      return new TextDecoder("windows-1252").decode(bytes);
    }
  };
  const waiting = setInterval(() => {
    const contents = window.jupyterapp?.serviceManager.contents;
    if (!contents) return;
    clearInterval(waiting);
    const get = contents.get.bind(contents);
    contents.get = async (path, options) => {
      const file = await get(path, options);
      if (options?.format !== "text" || file.format !== "base64" || !file.content) return file;
      return { ...file, format: "text", content: decoded(file.content) };
    };
  }, 100);
}
