import { mkdtemp } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import { MissingProgramError, runCommand, spawnPlugin } from '../shared/child-process.ts';
import type { DeployerHost, Runtime } from '../deployer.ts';
import { digest, Installation } from './installation.ts';
import { pythonSettings, type PythonSettings } from './settings.ts';
import { parseSource } from './source.ts';

/** This process's deployers, numbered from 1. Equal settings are one deployer, so later runs find its modules. */
const deployerNumbers = new Map<string, number>();

function numberOf(settings: PythonSettings): number {
  const key = JSON.stringify([settings.pythonPath, settings.workdir, settings.pythonSemver, settings.modulePullPolicy]);
  const number = deployerNumbers.get(key) ?? deployerNumbers.size + 1;
  deployerNumbers.set(key, number);
  return number;
}

async function askVersion(python: string, { env }: DeployerHost, signal: AbortSignal): Promise<string> {
  const result = await runCommand(python, ['--version'], { env, signal }).catch((error: unknown) => {
    if (!(error instanceof MissingProgramError)) throw error;
    throw new Error(`${error.message}. Set the deployer's pythonPath to a Python 3 interpreter`);
  });
  const output = (result.stdout + result.stderr).trim();
  const version = /^Python (\d+\.\d+\.\d+)/m.exec(output)?.[1];
  if (version === undefined) throw new Error(`${python} --version gave no version of Python${output && `: ${output}`}`);
  return version;
}

export function openPython(value: ValueMap, host: DeployerHost): Runtime {
  const given = toNative(pythonSettings, value);
  const python = /[/\\]/.test(given.pythonPath) ? resolve(given.pythonPath) : given.pythonPath;
  const settings = { ...given, pythonPath: python, workdir: resolve(given.workdir) };
  const number = numberOf(settings);
  const always = settings.modulePullPolicy === 'Always';
  /** Which source has each folder. */
  const claims = new Map<string, string>();
  const prepared = new Set<string>();

  async function locate(src: string, signal: AbortSignal): Promise<Installation> {
    const source = parseSource(src);
    for (const secret of source.secrets) host.addSecret(secret);
    const { folderName, title } = source;
    if (!claims.has(folderName)) claims.set(folderName, title);
    // Two repositories may hold modules of one name.
    const name = claims.get(folderName) === title ? folderName : `${folderName}_${digest(title).slice(0, 8)}`;
    const version =
      settings.pythonSemver ??
      (await host.once(`python version ${python}`, signal, (shared) => askVersion(python, host, shared)));
    const connector = `connector_${version.replaceAll('.', '-')}_${number}`;
    return new Installation(source, join(settings.workdir, connector, name), host);
  }

  async function install(src: string, signal: AbortSignal): Promise<Installation> {
    const installation = await locate(src, signal);
    if (!prepared.has(src)) {
      const key = `python install ${installation.folder}`;
      await host.once(key, signal, (shared) => installation.ensure(python, always, shared));
      prepared.add(src);
    }
    return installation;
  }

  return {
    async identify(src, signal) {
      if (always && !prepared.has(src)) return undefined;
      return locate(src, signal).then(
        (installation) => installation.identity(),
        () => undefined,
      );
    },
    prepare: async (src, signal) => void (await install(src, signal)),
    async launch(src, { signal }) {
      const installation = await install(src, signal);
      const { importName } = installation.source;
      const cwd = await mkdtemp(join(dirname(installation.folder), `run_${importName}_`));
      signal.throwIfAborted();
      return spawnPlugin(installation.program('python'), ['-m', importName, '--atp'], { cwd, env: host.env });
    },
  };
}
