// Lets the console open with no network, so that it can say so. Only the console's own files are ever kept, never the API's replies.

/** @param {Request} request */
const freshOrKept = request => fetch(request).catch(async () => (await caches.match(request, { ignoreSearch: true })) ?? Response.error());

addEventListener('fetch', (/** @type {any} */ event) => {
  const [address, home] = [new URL(event.request.url), new URL('./', location.href)];
  if (address.pathname === home.pathname || address.pathname.startsWith(`${home.pathname}console/`)) {
    event.respondWith(freshOrKept(event.request));
  }
});
