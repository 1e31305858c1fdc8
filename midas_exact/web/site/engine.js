// The engine of the site: Python in Web Workers. It has the exports of the served page's engine, and replaces it.
const MOST_WORKERS = 2;
// A second worker costs memory, so it starts only when a job has held up the first for this long.
const SLOW_MS = 2000;
// Ending a worker loses a started Python, so a job that is no longer wanted may first finish by itself.
const GRACE_MS = 1000;
// Python keeps its own budgets. A worker that stays silent for this long, times the job's patience, is past them all.
const SILENCE_MS = 150_000;

const workers = new Set(), queue = [];
let loading = 0, onLoading = () => {};

export const isLocal = false;

export const fetchLibrary = () => fetch("library.json").then((response) => response.json());

// The listener gets the fraction that has arrived, and null once a worker is ready.
export function watchLoading(listener) {
  onLoading = listener;
  onLoading(loading);
}

const isAnyReady = () => [...workers].some((own) => own.isReady);

function tellLoading(fraction) {
  loading = isAnyReady() || !workers.size ? null : fraction;
  onLoading(loading);
}

class PythonWorker {
  isReady = false;
  job = null;
  #thread = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  #timers = {};

  constructor() {
    workers.add(this);
    tellLoading(0);
    this.#thread.onerror = (event) => {
      event.preventDefault();
      this.#end(this.isReady ? "slow" : "unloaded");
    };
    this.#thread.onmessage = ({ data }) => {
      if (data.reply) return this.#take(JSON.parse(data.reply));
      if (data.isLost) return this.#end("unloaded");
      this.isReady = Boolean(data.isReady);
      tellLoading(data.progress);
      if (!this.isReady) return;
      dispatch();
      keepForOffline();
    };
  }

  #after(name, milliseconds, action) {
    clearTimeout(this.#timers[name]);
    this.#timers[name] = setTimeout(action, milliseconds);
  }

  #watch() {
    this.#after("silence", SILENCE_MS * (this.job.body.patience ?? 1), () => this.#end("slow"));
  }

  run(job) {
    this.job = job;
    this.#thread.postMessage({ action: job.action, body: JSON.stringify(job.body) });
    this.#watch();
    this.#after("slow", SLOW_MS, () => workers.size < MOST_WORKERS && new PythonWorker());
  }

  abandon() {
    this.#after("grace", GRACE_MS, () => this.#end("stopped"));
  }

  #finish(reply) {
    Object.values(this.#timers).forEach(clearTimeout);
    this.job?.resolve(reply);
    this.job = null;
  }

  #take(reply) {
    if (reply.isLast) {
      this.#finish(reply);
      return dispatch();
    }
    this.#watch();
    if (!this.job.signal?.aborted) this.job.onReply?.(reply);
  }

  #end(error) {
    this.#thread.onmessage = null;
    this.#thread.terminate();
    workers.delete(this);
    this.#finish({ error });
    if (!workers.size && error === "unloaded") for (const job of queue.splice(0)) job.resolve({ error });
    else if (!workers.size) new PythonWorker();
    tellLoading(0);
  }
}

function dispatch() {
  for (const worker of workers) if (worker.isReady && !worker.job && queue.length) worker.run(queue.shift());
}

// Only once Python has loaded, so that the same files are not fetched twice at the same time.
function keepForOffline() {
  navigator.serviceWorker?.register("offline.js").catch(console.warn);
}

export function ask(action, body, { onReply, signal } = {}) {
  return new Promise((resolve) => {
    const job = { action, body, onReply, signal, resolve };
    signal?.addEventListener("abort", () => {
      if (queue.includes(job)) queue.splice(queue.indexOf(job), 1);
      for (const worker of workers) if (worker.job === job) worker.abandon();
      resolve({ error: "stopped" });
    });
    // The reading of what is typed can wait for the answers that were asked for.
    const reading = queue.findIndex((own) => own.action === "read");
    queue.splice(reading < 0 ? queue.length : reading, 0, job);
    if (!workers.size) new PythonWorker();
    dispatch();
  });
}

new PythonWorker();
