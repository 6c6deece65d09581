import type { Deployer } from '../deployer.ts';

/** Installs a Python plugin from a git repository into a virtual environment, and runs it on this machine. */
export const pythonDeployer: Deployer = {
  name: 'python',
  deploymentType: 'python',
  settings: async () => (await import('./settings.ts')).pythonSettings,
  open: async (settings, host) => (await import('./runtime.ts')).openPython(settings, host),
};
