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

/** Node warns of `new Buffer` on stderr once the code is no longer in node_modules, which would break a JSON log. */
const allocateBuffers = {
  name: 'allocate-buffers',
  setup: (build) =>
    build.onLoad({ filter: /seek-bzip.lib.\w+\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('new Buffer(', 'Buffer.alloc('),
    })),
};

/** proper-lockfile would take over the signals of the program that uses the library. The engine releases its own locks. */
const leaveSignalsAlone = {
  name: 'leave-signals-alone',
  setup: (build) =>
    build.onLoad({ filter: /[/\\]signal-exit[/\\]index\.js$/ }, () => ({ contents: 'module.exports = () => {};' })),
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
    plugins: [compileSchemas, allocateBuffers, leaveSignalsAlone, slimDockerode, ...(options.plugins ?? [])],
    // dockerode would throw for a DOCKER_HOST that it dislikes, even on Podman. The engine reads that variable itself.
    define: { PACKAGE_VERSION: JSON.stringify(version), 'process.env.DOCKER_HOST': 'undefined', ...options.define },
  });
}
