// The service worker, which keeps the whole site for use with no connection. FILES and VERSION are put before it.
// A new version waits until the pages of the old one are closed, so that a page never runs on a mixture of the two.
const PREFIX = `midas ${registration.scope} `, CACHE = PREFIX + VERSION;

async function keep(cache, [name, digest]) {
  // The browser's own copy saves a second download, and its digest shows whether it is of this version.
  const request = (mode) => fetch(name, { cache: mode, integrity: digest });
  const response = await request("force-cache").catch(() => fetch(name, { cache: "reload" }));
  if (!response.ok) throw new Error(`${name}: ${response.status}`);
  // Made anew, since a browser refuses a page that came by a redirect, as index.html does on some hosts.
  await cache.put(name, new Response(await response.blob(), { headers: { "Content-Type": response.headers.get("Content-Type") ?? "" } }));
}

addEventListener("install", (event) => event.waitUntil(
  caches.open(CACHE).then((cache) => Promise.all(Object.entries(FILES).map((file) => keep(cache, file)))),
));

addEventListener("activate", (event) => event.waitUntil((async () => {
  for (const name of await caches.keys()) if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  await clients.claim();
})()));

addEventListener("fetch", (event) => {
  const name = event.request.url.split(/[?#]/)[0].replace(registration.scope, "") || "index.html";
  if (Object.hasOwn(FILES, name)) event.respondWith(caches.match(name, { cacheName: CACHE }).then((kept) => kept ?? fetch(event.request)));
});
