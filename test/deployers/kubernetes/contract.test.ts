import { resolve } from 'node:path';
import { kubernetesDeployer } from '../../../src/deployers/kubernetes/index.ts';
import { describeWith, PROBE_IMAGE, pythonPath } from '../../support/runtimes.ts';
import { deployerContract } from '../contract.ts';
import { ReplayServer } from './replay-server.ts';

describeWith('python', 'kubernetes, replayed', () => {
  const server = new ReplayServer();
  beforeAll(async () => {
    (await server.start()).images.set(PROBE_IMAGE, [pythonPath(), resolve('test/support/probe.py')]);
  });
  afterAll(() => server.stop());
  deployerContract({
    deployer: kubernetesDeployer,
    settings: () => ({ connection: { host: server.url } }),
    src: () => PROBE_IMAGE,
    missingSrc: () => 'localhost/absent:1',
  });
});
