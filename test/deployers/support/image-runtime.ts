// What Podman and Docker must both do, beyond the contract.
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import type { ContainerSpec } from '../../../deployers/container.ts';
import type { Deployer } from '../../../deployers/deployer.ts';
import { packImage, type ImageConfig } from '../../support/image-archive.ts';
import { BUSYBOX_IMAGE, leftoversOf, rigPath, scratchFolder, type RuntimeName } from '../../support/runtimes.ts';
import { ALONE, readText, TestHost } from './open-runtime.ts';

/** Gives each test of the enclosing suite a run of its own, and checks that it leaves nothing. */
export function useRun(deployer: Deployer) {
  const name = deployer.name as RuntimeName;
  const run = {
    name,
    host: undefined as unknown as TestHost,
    open: (settings = {}) => run.host.open(deployer, settings),

    async start(spec: Partial<ContainerSpec>, settings = {}, options = ALONE) {
      const { containers } = await run.open(settings);
      const whole = { image: BUSYBOX_IMAGE, env: {}, volumes: [], ...spec };
      return run.host.own(await containers.start(whole, options));
    },

    async finish(spec: Partial<ContainerSpec>, settings = {}, options = ALONE) {
      const container = await run.start(spec, settings, options);
      const [stdout, stderr] = await Promise.all([container.stdout, container.stderr].map(readText));
      return { container, stdout, stderr, exit: await container.exited };
    },
  };
  beforeEach(() => void (run.host = new TestHost()));
  afterEach(async () => {
    await run.host.close();
    expect(await leftoversOf(name, run.host.runLabel)).toEqual([]);
  });
  return run;
}

export const shell = (script: string) => ({ command: ['sh', '-c', script] });

/** Busybox with a file of its own, so that no runtime has the image yet. */
export function uniqueImage(config: ImageConfig = {}) {
  const folder = scratchFolder();
  const name = `unique-${randomUUID()}`;
  writeFileSync(join(folder, 'name'), name);
  const tag = `localhost/${name}:1`;
  return { name, tag, archive: packImage([rigPath('busybox'), folder], tag, { Env: ['PATH=/bin'], ...config }) };
}

export function writeFile(folder: string, path: string, text: string, mode = 0o644): string {
  const file = join(folder, path);
  mkdirSync(join(file, '..'), { recursive: true });
  writeFileSync(file, text, { mode });
  return file;
}

export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** How often the open registry has served an image's manifest. */
export function manifestFetches(name: string): number {
  const requests = readFileSync(rigPath('registry.log'), 'utf8').split('\n');
  return requests.filter((line) => line.includes(`"GET /v2/${name}/manifests/`)).length;
}

/** Like a plugin that hangs before its handshake. */
export const silentImage = () => uniqueImage({ Entrypoint: ['sh', '-c', 'trap exit TERM; sleep 3600 & wait'] });
