import type { Deployer } from '../deployer.ts';

/** Runs each plugin in a pod of its own. */
export const kubernetesDeployer: Deployer = {
  name: 'kubernetes',
  deploymentType: 'image',
  unsupported: ['volumes', 'artifacts'],
  supports: ['workdir'],
  resources: ['cpus', 'memory', 'shm'],
  imagePaths: ['containers', 'initContainers'].map((list) => ['pod', 'spec', list, '*', 'image']),
  settings: async () => (await import('./settings.ts')).kubernetesSettings(),
  open: async (settings, host) => (await import('./runtime.ts')).openKubernetes(settings, host),
};
