#!/usr/bin/env node
// Starts the bundled command with the code that V8 compiled for it at build time. That, and staying clear of the ES
// module loader, halves the start-up.
//
// V8 accepts a cache from any Node with the same version of V8, and then crashes if that Node was built differently.
// So a cache starts with the identity of the binary that made it, and any other binary keeps its own in the user's folder.
const fs = require('node:fs');
const { Script } = require('node:vm');

const { closeSync, fstatSync, openSync, readFileSync, readSync } = fs;
const UNUSED_FOR_MS = 30 * 24 * 3600 * 1000;
/** V8 drops the code that a longer run has not needed for a while, so such a run would leave a poor cache. */
const LONGEST_CACHED_RUN_S = 20;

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

function checksum(bytes) {
  const words = new Int32Array(Uint8Array.prototype.slice.call(bytes, 0, bytes.length & ~3).buffer);
  let sum = bytes.length;
  for (let index = 0; index < words.length; index++) sum = (Math.imul(sum, 31) + words[index]) | 0;
  return sum >>> 0;
}

function afterIdentity(cache, identity) {
  return identity.equals(cache.subarray(0, identity.length)) ? cache.subarray(identity.length) : undefined;
}

/** A cache holds the code that one run has needed, so each command has its own. V8's flags must match too. */
function ownCachePath(identity) {
  const { XDG_CACHE_HOME, HOME, NODE_OPTIONS } = process.env;
  const folder = XDG_CACHE_HOME?.startsWith('/') ? XDG_CACHE_HOME : HOME && `${HOME}/.cache`;
  const [first = '', ...rest] = process.argv.slice(2);
  const command = (rest.length > 0 ? /^[a-z]+$/ : /^[a-z-]+$/).test(first) ? first : 'run';
  const key = checksum(Buffer.concat([Buffer.from([command, NODE_OPTIONS, process.execArgv].join()), identity]));
  return folder && process.getuid && `${folder}/arcaflow/code/BUNDLE_NAME-${key}`;
}

/** It is run as code, so it must be the user's own, and undamaged: V8 checks neither. */
function readOwnCache(path, identity) {
  const file = openSync(path, 'r');
  try {
    const { uid, mode } = fstatSync(file);
    const stored = uid === process.getuid() && (mode & 0o022) === 0 && afterIdentity(readFileSync(file), identity);
    return stored && stored.readUInt32LE() === checksum(stored.subarray(4)) ? stored.subarray(4) : undefined;
  } finally {
    closeSync(file);
  }
}

function writeOwnCache(path, identity, code) {
  const folder = path.slice(0, path.lastIndexOf('/'));
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const draft = `${path}.${process.pid}`;
  try {
    const sum = Buffer.alloc(4);
    sum.writeUInt32LE(checksum(code));
    fs.writeFileSync(draft, Buffer.concat([identity, sum, code]), { mode: 0o600, flag: 'wx' });
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
  for (const name of fs.readdirSync(folder))
    if (fs.statSync(`${folder}/${name}`).atimeMs < Date.now() - UNUSED_FOR_MS) fs.rmSync(`${folder}/${name}`);
}

/** The command works the same without a cache, so no failure to read or write one matters. */
function orNothing(work) {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function launch() {
  const identity = orNothing(identityOfNode);
  const built = orNothing(() => afterIdentity(readFileSync(`${filename}.cache`), identity));
  const path = !built && identity && ownCachePath(identity);
  const own = path && orNothing(() => readOwnCache(path, identity));
  const script = start(built ?? (own || undefined));
  if (!path || (own && !script.cachedDataRejected)) return;
  process.on('exit', (code) => {
    if (code === 0 && process.uptime() < LONGEST_CACHED_RUN_S)
      orNothing(() => writeOwnCache(path, identity, script.createCachedData()));
  });
}

if (process.env.ARCAFLOW_BUILD_CODE_CACHE) module.exports = { start, identityOfNode };
else launch();
