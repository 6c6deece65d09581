// Loaded ahead of a `node` plugin that has no arcaflow-ts installed beside it, so that it gets the engine's own SDK.
// A package's files can name the package itself, so each request for the SDK is made as if from this file.
import Module, { createRequire, register } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const SDK = 'arcaflow-ts/sdk';

export function resolve(specifier, context, next) {
  return next(specifier, specifier === SDK ? { ...context, parentURL: import.meta.url } : context);
}

if (isMainThread) {
  register(import.meta.url);
  // Node 20 does not pass `require` through the hook above.
  const path = createRequire(import.meta.url).resolve(SDK);
  const resolveFilename = Module._resolveFilename;
  Module._resolveFilename = (request, ...rest) => (request === SDK ? path : resolveFilename(request, ...rest));
}
