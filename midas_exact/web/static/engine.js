// The engine of the served page: requests to `midas serve`. The site has its own, with the same exports.
export const isLocal = true;

export const fetchLibrary = () => fetch("library").then((response) => response.json());

export function watchLoading() {}

// Resolves to the last reply, whose `error` is a key of the page's words. Aborting the signal ends the work.
export async function ask(action, body, { onReply, signal } = {}) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`replies/${action}`, { method: "POST", headers, body: JSON.stringify(body), signal });
    if (!response.ok) return { error: response.status === 413 ? "large" : "failed" };
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop();
      for (const reply of lines.filter(Boolean).map((line) => JSON.parse(line))) {
        if (signal?.aborted) return { error: "stopped" };
        if (reply.isLast) return reply;
        onReply?.(reply);
      }
    }
  } catch (fault) {
    if (!(fault instanceof TypeError) && !signal?.aborted) throw fault;
  }
  return { error: signal?.aborted ? "stopped" : "offline" };
}
