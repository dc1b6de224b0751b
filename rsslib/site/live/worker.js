// Python for a live page. It runs apart from the page, which stays usable and can end it.

const ROOT = "/book"; // laid out like a checkout
let pyodide, site, run, folder;
let uploaded = [];

let lastSaid = 0;
function say(progress) {
  if (Date.now() - lastSaid < 100) return; // a loop that prints would flood the page
  lastSaid = Date.now();
  postMessage({ progress });
}

const unreachable = (address) => new Error(`${address} could not be fetched`);

async function fetched(address, options = { cache: "no-cache" }) {
  const reply = await fetch(address, options).catch(() => null);
  if (!reply?.ok) throw unreachable(new URL(address, location));
  return reply;
}

const bytes = async (...request) => (await fetched(...request)).arrayBuffer();

// An import cannot wait for a promise, so this request blocks.
function installOnImport(module) {
  if (!Object.hasOwn(site.wheels, module)) return false;
  const request = new XMLHttpRequest();
  request.open("GET", site.wheels[module], false);
  request.responseType = "arraybuffer";
  request.send();
  if (request.status !== 200) throw unreachable(request.responseURL);
  pyodide.unpackArchive(request.response, "wheel", { extractDir: pyodide._api.sitepackages });
  return true;
}

const PREPARE = `
import importlib.machinery, logging, os, sys

class OnDemand:
    @staticmethod
    def find_spec(name, path=None, target=None):
        if install(name):
            importlib.invalidate_caches()
            return importlib.machinery.PathFinder.find_spec(name)

sys.meta_path.append(OnDemand)
sys.path.remove("")  # so that no file of the reader's is taken for a module
os.makedirs(folder, exist_ok=True)
os.chdir(folder)
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # "building the cache"
`;

const actions = {
  async start(path) {
    site = await (await fetched("site.json")).json();
    const home = new URL(site.pyodide, location).href;
    const own = Promise.all([site.library, `files/${path.split("/").pop()}.zip`].map((x) => bytes(x)));
    own.catch(() => {});
    try {
      importScripts(`${home}pyodide.js`);
    } catch {
      throw unreachable(`${home}pyodide.js`);
    }
    pyodide = await loadPyodide({ indexURL: home, env: site.environment, packages: ["numpy", "scipy", "pandas", "matplotlib"] });
    const [library, files] = await own;
    pyodide.unpackArchive(library, "wheel", { extractDir: pyodide._api.sitepackages });
    pyodide.unpackArchive(files, "zip", { extractDir: ROOT });
    folder = `${ROOT}/${path.slice(0, path.lastIndexOf("/"))}`;
    pyodide.runPython(PREPARE, { globals: pyodide.toPy({ install: installOnImport, folder }) });
    for (const module of ["numpy", "pandas", "matplotlib.pyplot", "rsslib.site.live.runner"]) {
      postMessage({ progress: `importing ${module.split(".")[0]}` });
      pyodide.pyimport(module);
    }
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
    const { Run } = pyodide.pyimport("rsslib.site.live.runner");
    run = Run(pyodide.toPy(sources), pyodide.toPy(published), say);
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
