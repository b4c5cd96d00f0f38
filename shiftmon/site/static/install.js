// The pages work without the worker, so a browser that refuses it loses only the offline page.
navigator.serviceWorker?.register(document.querySelector("[data-worker]").dataset.worker).catch(() => {});
