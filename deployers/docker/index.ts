import type { Deployer } from '../deployer.ts';

export const dockerDeployer: Deployer = {
  name: 'docker',
  deploymentType: 'image',
  supports: ['volumes', 'artifacts', 'files', 'workdir', 'faults', 'usage'],
  resources: ['cpus', 'memory', 'shm', 'cpuset', 'devices'],
  settings: async () => (await import('./settings.ts')).dockerSettings,
  open: async (settings, host) => (await import('./runtime.ts')).openDocker(settings, host),
};
