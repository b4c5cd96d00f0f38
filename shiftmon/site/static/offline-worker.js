// Shows the offline page when there is no connection. It stores only what KEPT lists, which the server puts above
// this script, and never a page that someone visits.
async function install() {
  const cache = await caches.open(KEPT.version);
  await cache.addAll([KEPT.page, ...KEPT.files].map((path) => new Request(path, { cache: "reload" })));
  await skipWaiting();
}

async function activate() {
  for (const name of await caches.keys()) if (name !== KEPT.version) await caches.delete(name);
  await clients.claim();
}

addEventListener("install", (event) => event.waitUntil(install()));
addEventListener("activate", (event) => event.waitUntil(activate()));
addEventListener("fetch", (event) => {
  const { method, mode, url } = event.request;
  const fallback = mode === "navigate" ? KEPT.page : KEPT.files.find((path) => url === location.origin + path);
  // A form that could not be sent gets the browser's own error, so that nobody takes it for kept.
  if (fallback && method === "GET") event.respondWith(fetch(event.request).catch(() => caches.match(fallback)));
});
