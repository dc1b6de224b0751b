// Python for a live page. It runs apart from the page, which stays usable and can end it.

const ROOT = "/book"; // laid out like a checkout
const PACKAGES = "/lib/python3.12/site-packages";
let pyodide, site, run, folder;
let uploaded = [];

const announce = (progress) => postMessage({ progress });

let lastSaid = 0;
function say(progress) {
  if (Date.now() - lastSaid < 100) return; // a loop that prints would flood the page
  lastSaid = Date.now();
  announce(progress);
}

const unreachable = (address) => new Error(`${new URL(address, location)} could not be fetched`);

/** Start to fetch a file. If that fails, the error waits for whoever awaits it. */
function download(address, options = { cache: "no-cache" }) {
  const content = fetch(address, options)
    .then((reply) => (reply.ok ? reply.arrayBuffer() : Promise.reject()))
    .catch(() => Promise.reject(unreachable(address)));
  content.catch(() => {});
  return content;
}

const text = async (content) => new TextDecoder().decode(await content);
const install = (wheel) => pyodide.unpackArchive(wheel, "zip", { extractDir: PACKAGES });

// An import cannot wait for a promise, so this request blocks.
function installOnImport(module) {
  if (!Object.hasOwn(site.wheels, module)) return false;
  const request = new XMLHttpRequest();
  request.open("GET", site.wheels[module], false);
  request.responseType = "arraybuffer";
  try {
    request.send();
  } catch {}
  if (request.status !== 200) throw unreachable(site.wheels[module]);
  install(request.response);
  return true;
}

/** The entries of Pyodide's list for these packages and all that they need. */
function withDependencies(names, listed) {
  const entries = names.map((name) => listed[name]);
  return [
    ...new Set(entries.flatMap((entry) => [...withDependencies(entry.depends, listed), entry])),
  ];
}

const asIntegrity = (hex) =>
  `sha256-${btoa(hex.replace(/../g, (byte) => String.fromCharCode(parseInt(byte, 16))))}`;

const actions = {
  // The wheels come down while Python starts. They are only unpacked: Pyodide's own loader would
  // also link each of their compiled modules, of which a page imports few.
  async start(path) {
    announce("downloading Python");
    site = JSON.parse(await text(download("site.json")));
    const home = new URL(site.pyodide, location).href;
    const listed = JSON.parse(await text(download(`${home}pyodide-lock.json`, {}))).packages;
    const needed = withDependencies(["numpy", "pandas", "matplotlib", "scipy"], listed);
    const wheels = needed
      .filter(({ package_type }) => package_type === "package")
      .map(({ name, file_name, sha256 }) => [
        name,
        download(home + file_name, { integrity: asIntegrity(sha256) }),
      ]);
    const [library, files, startup] = [
      site.library,
      `files/${path.split("/").pop()}.zip`,
      "startup.py",
    ].map((x) => download(x));

    const { loadPyodide } = await import(`${home}pyodide.mjs`);
    const linked = needed
      .filter(({ package_type }) => package_type !== "package")
      .map(({ name }) => name);
    pyodide = await loadPyodide({ indexURL: home, env: site.environment, packages: linked });
    for (const name of linked)
      if (!pyodide.loadedPackages[name]) throw unreachable(home + listed[name].file_name);
    for (const [name, wheel] of wheels) {
      announce(`loading ${name}`);
      install(await wheel);
      pyodide.loadedPackages[name] = "default channel";
    }
    install(await library);
    pyodide.unpackArchive(await files, "zip", { extractDir: ROOT });
    folder = `${ROOT}/${path.slice(0, path.lastIndexOf("/"))}`;
    pyodide.runPython(`${await text(startup)}\nstart`, { globals: pyodide.toPy({}) })(
      folder,
      PACKAGES,
      installOnImport,
      announce,
    );
  },

  async begin(sources, published, files) {
    for (const name of uploaded) pyodide.FS.unlink(`${folder}/${name}`);
    uploaded = [];
    for (const [name, content] of files) {
      pyodide.FS.writeFile(`${folder}/${name}`, new Uint8Array(content));
      uploaded.push(name);
      const isParquet = new TextDecoder().decode(content.slice(0, 4)) === "PAR1";
      if (isParquet) await pyodide.loadPackage("pyarrow", { messageCallback: say });
    }
    run?.destroy();
    const { PageRun } = pyodide.pyimport("rsslib.book.site.live.runner");
    run = PageRun(pyodide.toPy(sources), pyodide.toPy(published), say);
  },

  async cell(number, source, expressions) {
    await loadImports(source);
    return plain(run.cell(number, pyodide.toPy(expressions)));
  },

  async ownCell(source) {
    await loadImports(source);
    return plain(run.own_cell(source));
  },
};

/** Load what a reader's own code imports, if Pyodide has it. */
async function loadImports(source) {
  const isMissing = (name) => !pyodide.pyimport("importlib.util").find_spec(name);
  const imported = [...source.matchAll(/^\s*(?:import|from) +(\w+)/gm)].map((line) => line[1]);
  for (const name of new Set(imported.filter(isMissing))) {
    await pyodide.loadPackagesFromImports(`import ${name}`, { messageCallback: say });
    if (name === "IPython") pyodide.pyimport("IPython.display"); // for the runner to redirect
  }
}

function plain(outcome) {
  const copy = outcome.toJs({ dict_converter: Object.fromEntries });
  outcome.destroy();
  return copy;
}

let queue = Promise.resolve();
onmessage = ({ data: { id, action, values } }) => {
  queue = queue
    .then(() => actions[action](...values))
    .then(
      (result) => postMessage({ id, result }),
      (error) => postMessage({ id, error: String(error.message ?? error) }),
    );
};
