import { podmanDeployer } from '../../src/deployers/podman/index.ts';
import { describeWith, PROBE_IMAGE, registry } from '../support/runtimes.ts';
import { deployerContract } from './contract.ts';

describeWith('podman', 'podman', () => {
  deployerContract({
    deployer: podmanDeployer,
    src: () => PROBE_IMAGE,
    missingSrc: () => `${registry().address}/absent:1`,
  });
});
