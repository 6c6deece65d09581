import type { Deployer } from '../deployer.ts';
import { whyNotShared } from './transfer/layout.ts';

const HELPER_IMAGE = ['helper', 'image'];

/** Runs each step in a pod of its own. */
export const kubernetesDeployer: Deployer = {
  name: 'kubernetes',
  deploymentType: 'image',
  supports: ['artifacts', 'files', 'workdir'],
  requiredSettings: { files: HELPER_IMAGE, artifacts: HELPER_IMAGE },
  whyNotCopyable: whyNotShared,
  resources: ['cpus', 'memory', 'shm'],
  imagePaths: [...['containers', 'initContainers'].map((list) => ['pod', 'spec', list, '*', 'image']), HELPER_IMAGE],
  settings: async () => (await import('./settings.ts')).kubernetesSettings(),
  open: async (settings, host) => (await import('./runtime.ts')).openKubernetes(settings, host),
};
