import { dockerDeployer } from '../../src/deployers/docker/index.ts';
import { describeWith, PROBE_IMAGE, registry } from '../support/runtimes.ts';
import { deployerContract } from './contract.ts';

describeWith('docker', 'docker', () => {
  deployerContract({
    deployer: dockerDeployer,
    src: () => PROBE_IMAGE,
    missingSrc: () => `${registry().address}/absent:1`,
  });
});
