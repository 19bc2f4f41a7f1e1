/** Keeps the files that this page was made from, for the service worker to serve when there is no network. It needs HTTPS or localhost. */
export async function keepForOffline() {
  if (!navigator.serviceWorker) {
    return;
  }

  const [worker, trusted] = ['service-worker.js', /** @type {any} */ (window).trustedTypes];
  const address = trusted?.createPolicy('service-worker', { createScriptURL: () => worker }).createScriptURL('') ?? worker;
  const files = performance.getEntriesByType('resource').map(file => file.name).filter(name => name.startsWith(new URL('console/', location.href).href));
  try {
    await navigator.serviceWorker.register(address);
    await (await caches.open('console')).addAll([...new Set(['./', new URL('console/icon.svg', location.href).href, ...files])]);
  } catch {
    // With no network, or in a private window, the console works all the same.
  }
}
