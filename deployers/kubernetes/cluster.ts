import type { DeployerHost } from '../deployer.ts';
import type { Api } from './client/api-server.ts';
import type { PodSettings } from './settings.ts';

/** Where one runtime's pods go, and what they share. */
export interface Cluster {
  readonly api: Api;
  readonly namespace: string;
  readonly settings: PodSettings;
  readonly startTimeoutMs: number | undefined;
  readonly host: DeployerHost;
}
