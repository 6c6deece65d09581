import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { compileSchemas } from './schemas.js';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/**
 * dockerode loads these at once, which takes 150 ms, though they serve only its builds, its own SSH and TLS set-up, and a debug
 * log that would show containers' variables. In the bundle each is a function that does nothing.
 */
const slimDockerode = {
  name: 'slim-dockerode',
  setup(build) {
    const filter = /^(@grpc\/.*|@balena\/dockerignore|protobufjs|tar-fs|ssh2|split-ca|debug)$/;
    build.onResolve({ filter }, ({ path, importer }) =>
      /[/\\](dockerode|docker-modem)[/\\]/.test(importer) ? { path, namespace: 'left-out' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: 'module.exports = () => () => {};' }));
  },
};

/** A library's files, a text in them, and what replaces that in the bundle. The build fails if the text is not there. */
const PATCHES = [
  // Node warns of this on stderr once the code is no longer in node_modules, which would break a JSON log.
  [/seek-bzip.lib.(index|bitreader)\.js$/, 'new Buffer(', 'Buffer.alloc('],
  // It would take over the signals of the program that uses our library. The engine releases its own locks.
  [/proper-lockfile.lib.lockfile\.js$/, "require('signal-exit')", '() => {}'],
  // Making the first one takes 10 ms, which every start would pay.
  [/fast-wrap-ansi.lib.main\.js$/, 'new Intl.Segmenter()', '{ segment: (text) => new Intl.Segmenter().segment(text) }'],
];

const patchLibraries = {
  name: 'patch-libraries',
  setup(build) {
    for (const [filter, text, replacement] of PATCHES) {
      build.onLoad({ filter }, ({ path }) => {
        const source = readFileSync(path, 'utf8');
        if (!source.includes(text)) throw new Error(`${path} no longer holds ${text}`);
        return { contents: source.replaceAll(text, replacement) };
      });
    }
  },
};

/** Runs esbuild. The package's `dependencies` stay outside the bundle, and every other library goes into it. */
export function bundle(options) {
  return build({
    bundle: true,
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies),
    // For the libraries that are CommonJS.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    ...options,
    plugins: [compileSchemas, patchLibraries, slimDockerode, ...(options.plugins ?? [])],
    // dockerode would throw for a DOCKER_HOST that it dislikes, even on Podman. The engine reads that variable itself.
    define: { PACKAGE_VERSION: JSON.stringify(version), 'process.env.DOCKER_HOST': 'undefined', ...options.define },
  });
}
