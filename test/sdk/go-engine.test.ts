// A plugin on the SDK, packed into an image, under Arcaflow's own engine.
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'yaml';
import { packImage } from '../support/image-archive.ts';
import {
  describeWith,
  goEnginePath,
  loadImage,
  runtimeCommand,
  runtimeEnv,
  scratchFolder,
} from '../support/runtimes.ts';
import { bundleSampler } from './bundle.ts';

const IMAGE = `localhost/sdk-sampler:${process.pid}`;

const CONFIG = `
deployers:
  image: {deployer_name: podman, deployment: {imagePullPolicy: Never, host: {NetworkMode: none}}}
log: {level: debug}
`;

const WORKFLOW = `
version: v0.2.0
input: {root: Input, objects: {Input: {id: Input, properties: {}}}}
steps:
  waiting:
    plugin: {deployment_type: image, src: '${IMAGE}'}
    step: wait
    input: {name: monitor}
    stop_if: !expr $.steps.noisy.outputs
  noisy:
    plugin: {deployment_type: image, src: '${IMAGE}'}
    step: noisy
    input: {}
    wait_for: !expr $.steps.waiting.starting.started
  echo:
    plugin: {deployment_type: image, src: '${IMAGE}'}
    step: echo
    input:
      whole: 9223372036854775807
      size: 2kB
      colour: red
      shape: {_type: circle, radius: 1.5}
      inlined: {kind: dog}
outputs:
  success:
    stopped: !expr $.steps.waiting.outputs.cancelled.name
    whole: !expr $.steps.echo.outputs.success.whole
    size: !expr $.steps.echo.outputs.success.size
    retries: !expr $.steps.echo.outputs.success.retries
`;

/** An image that holds only the plugin, and this machine's Node with its libraries. */
async function packSampler() {
  const root = scratchFolder();
  await bundleSampler(root);
  const libraries = execFileSync('ldd', [process.execPath], { encoding: 'utf8' }).match(/\/\S+/g);
  for (const file of [process.execPath, ...libraries]) cpSync(file, join(root, file), { dereference: true });
  mkdirSync(join(root, 'tmp'), { recursive: true });
  return packImage(root, IMAGE, { Entrypoint: [process.execPath, '/plugin.mjs'] });
}

describeWith('go-engine', 'under the Go engine on Podman', () => {
  beforeAll(async () => loadImage('podman', await packSampler()));
  afterAll(() => runtimeCommand('podman', 'rmi', '--force', IMAGE));

  test('a plugin with every type runs, prints and is cancelled', async () => {
    const folder = scratchFolder();
    const files = { 'config.yaml': CONFIG, 'workflow.yaml': WORKFLOW, 'input.yaml': '{}' };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const args = ['--context', folder, '--config', 'config.yaml', '--input', 'input.yaml'];
    const { stdout, stderr } = await promisify(execFile)(goEnginePath(), args, { env: runtimeEnv(), cwd: folder });
    expect(parse(stdout, { intAsBigInt: true })).toEqual({
      output_id: 'success',
      output_data: { stopped: 'monitor', whole: 2n ** 63n - 1n, size: 2048n, retries: 3n },
    });
    for (const printed of ['console.log', 'writeSync', 'child', 'monitor ends']) {
      expect(stderr).toContain(`debug: ${printed}`);
    }
  });
});
