#!/usr/bin/env node
// Starts the bundled command with the code that V8 compiled for it at build time. That, and staying clear of the ES
// module loader, halves the start-up. V8 refuses a cache from another version of Node, which then only costs time.
const { readFileSync } = require('node:fs');
const { Script } = require('node:vm');

// Named by its content, since V8 does not check that a cache belongs to its source.
const filename = `${__dirname}/command/BUNDLE_NAME.cjs`;

/** These take milliseconds to load, and most runs import them without calling them. */
function requireLazily(name) {
  const isSlow = name === 'node:fs/promises' || name === 'node:module';
  return isSlow ? new Proxy({}, { get: (_target, key) => require(name)[key] }) : require(name);
}

function start(cachedData) {
  const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
  script.runInThisContext()(requireLazily, (name) => import(name), __filename);
  return script;
}

function readCache() {
  try {
    return readFileSync(`${filename}.cache`);
  } catch {
    return undefined;
  }
}

if (process.env.ARCAFLOW_BUILD_CODE_CACHE) module.exports = start;
else start(readCache());
