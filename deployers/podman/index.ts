import type { Deployer } from '../deployer.ts';

export const podmanDeployer: Deployer = {
  name: 'podman',
  deploymentType: 'image',
  supports: ['volumes', 'artifacts', 'files', 'workdir', 'faults', 'usage'],
  resources: ['cpus', 'memory', 'shm', 'cpuset', 'devices'],
  settings: async () => (await import('./settings.ts')).podmanSettings,
  open: async (settings, host) => (await import('./runtime.ts')).openPodman(settings, host),
};
