#!/usr/bin/env node
// Starts the bundled command with the code that V8 compiled for it at build time. That, and staying clear of the ES
// module loader, halves the start-up.
//
// V8 accepts a cache from any Node with the same version of V8, and then crashes if that Node was built differently.
// So a cache starts with the identity of the binary that made it, and every other binary runs without one.
const { closeSync, fstatSync, openSync, readFileSync, readSync } = require('node:fs');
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

/** Hashing all of the binary would take longer than the cache saves. Its first page holds the linker's build ID. */
function identityOfNode() {
  const binary = openSync(process.execPath, 'r');
  try {
    const firstPage = Buffer.alloc(4096);
    readSync(binary, firstPage);
    return Buffer.concat([Buffer.from(JSON.stringify([process.versions, fstatSync(binary).size])), firstPage]);
  } finally {
    closeSync(binary);
  }
}

function readCache() {
  try {
    const identity = identityOfNode();
    const cache = readFileSync(`${filename}.cache`);
    return identity.equals(cache.subarray(0, identity.length)) ? cache.subarray(identity.length) : undefined;
  } catch {
    return undefined;
  }
}

if (process.env.ARCAFLOW_BUILD_CODE_CACHE) module.exports = { start, identityOfNode };
else start(readCache());
