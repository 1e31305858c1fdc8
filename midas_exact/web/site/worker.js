// Python in a Web Worker. It reports its progress, says when it is ready, and then takes one job at a time.
import { loadPyodide } from "../python/pyodide.js";
import createPyodideModule from "../python/pyodide.asm.js";

const SIGINT = 2;
const folder = new URL("../python/", import.meta.url);

async function fetched(name) {
  const response = await fetch(new URL(name, folder));
  if (!response.ok) throw new Error(`${name}: ${response.status}`);
  return response;
}

// Promises of the large files, which all load at once.
async function largeFiles() {
  const sizes = await (await fetched("sizes.json")).json();
  const total = Object.values(sizes).reduce((sum, size) => sum + size);
  let arrived = 0;
  function transform(chunk, stream) {
    postMessage({ progress: (arrived += chunk.length) / total });
    stream.enqueue(chunk);
  }
  async function unpacked(name) {
    const counted = (await fetched(`${name}.pack`)).body.pipeThrough(new TransformStream({ transform }));
    return new Uint8Array(await new Response(counted.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
  }
  return Object.fromEntries(Object.keys(sizes).map((name) => [name, unpacked(name)]));
}

// Pyodide polls element 0 of an interrupt buffer for a signal. A real shared buffer would need special headers and
// another thread, so this one looks at the clock.
function alarmClockFor(pyodide) {
  let deadline = Infinity;
  pyodide.setInterruptBuffer({
    get 0() {
      if (performance.now() < deadline) return 0;
      deadline = Infinity;
      return SIGINT;
    },
    set 0(_) {},
  });
  return (seconds) => { deadline = performance.now() + 1000 * seconds; };
}

async function startedPython() {
  const files = await largeFiles(), ownFetch = fetch;
  // Pyodide fetches its files by name, and gets the unpacked ones, with a type that the host need not know.
  globalThis.fetch = async (address, options) => {
    const file = files[`${address}`.split("/").pop()];
    return file ? new Response(await file, { headers: { "Content-Type": "application/wasm" } }) : ownFetch(address, options);
  };
  const loading = loadPyodide({ indexURL: folder.href, stdLibURL: `${folder}stdlib.zip`, createPyodideModule });
  // Pyodide never settles if one of its files fails to arrive.
  const [pyodide] = await Promise.all([loading, ...Object.values(files)]);
  pyodide.FS.writeFile("/libraries.zip", await files["libraries.zip"], { canOwn: true });
  pyodide.runPython("import gc, sys; gc.disable(); sys.path[:0] = ['/midas', '/libraries.zip']");
  // Unpacked, since the package reads its grammar and its translations as files.
  pyodide.unpackArchive(await files["midas.zip"], "zip", { extractDir: "/midas" });
  globalThis.fetch = ownFetch;
  const browser = pyodide.pyimport("midas_exact.web.site.browser");
  browser.start(alarmClockFor(pyodide));
  return browser.work;
}

try {
  const work = await startedPython();
  onmessage = ({ data: { action, body } }) => work(action, body, (reply) => postMessage({ reply }));
  postMessage({ isReady: true });
} catch (fault) {
  console.error(fault);
  postMessage({ isLost: true });
}
