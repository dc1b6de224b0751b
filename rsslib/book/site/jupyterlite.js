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
  const otherwise = "You can also go back, and run the chapter on its own page.";
  if (location.protocol === "file:") {
    say("JupyterLite cannot run from a file. Run `make serve`, and open the address it prints.");
  } else if (!navigator.serviceWorker) {
    say(`Python cannot read or write files here, and the later chapters need to. Open this page
      over https, in a window that is not private. ${otherwise}`);
  } else {
    fetch(pyodide)
      .then((reply) => reply.ok || Promise.reject())
      .catch(() =>
        say(`No cell can run, because Python could not be fetched from ${pyodide}.
        Check your connection, and reload this page. ${otherwise}`),
      );
  }
}

// Forecasts are stored as bytes (see jupyterlite.py), which its viewers would show as base64.
function showBytesAsText(contents) {
  const decoded = (base64) => {
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    } catch {
      return new TextDecoder("windows-1252").decode(bytes);
    }
  };
  const get = contents.get.bind(contents);
  contents.get = async (path, options) => {
    const file = await get(path, options);
    if (options?.format !== "text" || file.format !== "base64" || !file.content) return file;
    return { ...file, format: "text", content: decoded(file.content) };
  };
}

// A saved copy hides every later revision of its chapter, so none is made until there is an edit.
function saveOnlyEdits(contents) {
  const text = (notebook) =>
    JSON.stringify(notebook?.cells?.map(({ source }) => [source].flat().join("")));
  const save = contents.save.bind(contents);
  contents.save = async (path, file) => {
    if (file?.type !== "notebook" || !file.content) return save(path, file);
    const stored = await contents.get(path, { content: true }).catch(() => null);
    if (text(stored?.content) !== text(file.content)) return save(path, file);
    const published = await fetch(`../files/${path}`)
      .then((reply) => reply.json())
      .catch(() => null);
    return text(published) === text(file.content) ? { ...stored, content: null } : save(path, file);
  };
}

function watchRuns(panel) {
  let saving;
  panel.sessionContext.iopubMessage.connect((_, { header: { msg_type } }) => {
    if (!["execute_input", "status", "error"].includes(msg_type)) return;
    clearTimeout(saving);
    saving = setTimeout(() => panel.context.model.dirty && panel.context.save(), 300);
    if (msg_type === "error") setTimeout(() => showFirstError(panel), 500); // after Run all has scrolled
  });
}

function showFirstError(panel) {
  const hasError = (cell) => cell.model.outputs?.toJSON().some((x) => x.output_type === "error");
  const output = panel.content.widgets.find(hasError)?.outputArea.node.lastElementChild;
  output?.scrollIntoView({ block: "center" });
}

// The address names the open file, for a reload. It adds nothing to the history, for Back.
let openFile = new URLSearchParams(location.search).get("path");
const replaceState = history.replaceState.bind(history);
const nameOpenFile = (state) =>
  replaceState(state, "", openFile ? `?path=${encodeURI(openFile)}` : location.pathname);
history.pushState = history.replaceState = nameOpenFile;

function leadToTheBook(app) {
  const back = Object.assign(document.createElement("a"), { className: "back-to-the-book" });
  back.textContent = "Back to the book";
  document.body.append(back);
  const follow = () => {
    openFile = app.shell.currentWidget?.context?.path ?? openFile;
    nameOpenFile(history.state);
    const chapter = CHAPTERS.find((path) => `${path}.ipynb` === openFile);
    back.href = `../../${chapter ?? "index"}.html`;
  };
  app.shell.currentChanged.connect(follow);
  follow();

  const execute = app.commands.execute.bind(app.commands);
  app.commands.execute = async (command, options) => {
    const manual =
      command === "rendermime:handle-local-link" && options.path.match(/^(book\/[a-z]+)\.md$/);
    return manual ? open(`../../${manual[1]}.html`) : execute(command, options);
  };
}

const CHAPTERS = document.currentScript.dataset.chapters.split(" ");
const waiting = setInterval(() => {
  const app = window.jupyterapp;
  if (!app) return;
  clearInterval(waiting);
  showBytesAsText(app.serviceManager.contents);
  saveOnlyEdits(app.serviceManager.contents);
  leadToTheBook(app);
  const watched = new WeakSet();
  const watch = () => {
    const panel = app.shell.currentWidget;
    if (!panel?.sessionContext || !panel.context || watched.has(panel)) return;
    watched.add(panel);
    watchRuns(panel);
  };
  app.shell.currentChanged.connect(watch);
  watch();
}, 100);
