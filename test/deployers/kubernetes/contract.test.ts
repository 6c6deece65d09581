import { resolve } from 'node:path';
import { kubernetesDeployer } from '../../../deployers/kubernetes/index.ts';
import { describeWith, PROBE_IMAGE, pythonPath } from '../../support/runtimes.ts';
import { cleanupSuite } from '../support/cleanup.ts';
import { deployerContract } from '../support/contract.ts';
import { ReplayServer } from './replay-server.ts';

const SILENT = 'localhost/silent:1';
const ABSENT = 'localhost/absent:1';

describeWith('python', 'kubernetes, replayed', () => {
  const server = new ReplayServer();
  const subject = { deployer: kubernetesDeployer, settings: () => ({ connection: { host: server.url } }) };
  beforeAll(async () => {
    server.images.set(PROBE_IMAGE, [pythonPath(), resolve('test/support/probe.py')]);
    server.images.set(SILENT, ['sh', '-c', 'exec sleep 3600', 'silent']);
    await server.start();
  });
  afterAll(() => server.stop());
  deployerContract({ ...subject, src: () => PROBE_IMAGE, missingSrc: () => ABSENT });
  cleanupSuite({ ...subject, missingImage: () => ABSENT, silentImage: () => SILENT });
});
