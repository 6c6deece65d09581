import { Agent, type ClientRequest } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { inspect } from 'node:util';
import type { DeployerHost } from '../../deployer.ts';
import type { Endpoint } from './endpoint.ts';
import { SshAgent } from './ssh-agent.ts';

/** Node calls this for every request, though its types leave it out. */
interface RequestTaker {
  addRequest(request: ClientRequest, ...rest: unknown[]): void;
}

/** dockerode prints all of a request when DEBUG is set. This keeps a part of it out. */
export function unprintable<T extends object>(value: T): T {
  return Object.assign(value, { [inspect.custom]: () => '[hidden]' });
}

function plainAgent(endpoint: Endpoint, env: DeployerHost['env']): Agent {
  if ('ssh' in endpoint) return new SshAgent(endpoint.ssh, env);
  return 'tls' in endpoint && endpoint.tls ? new HttpsAgent({ ...endpoint.tls, minVersion: 'TLSv1.3' }) : new Agent();
}

export function createAgent(endpoint: Endpoint, env: DeployerHost['env']): Agent {
  const agent = plainAgent(endpoint, env) as Agent & RequestTaker;
  const addRequest = agent.addRequest.bind(agent);
  // dockerode hears only a request's errors, and would wait for ever for the rest of an answer that was cut off.
  agent.addRequest = (request, ...rest) => {
    request.once('response', (response) => response.once('error', (error) => request.emit('error', error)));
    addRequest(request, ...rest);
  };
  return unprintable(agent);
}
