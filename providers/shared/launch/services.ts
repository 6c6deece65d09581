import { isIP } from 'node:net';
import type { Service } from '../../../deployers/deployer.ts';
import type { StepContext } from '../../../engine/provider.ts';
import { isMap } from '../../../schema/value.ts';

/** One label of a host name, by RFC 1123. */
const HOST_NAME = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;
/** Programs read a number as an address, and `localhost` has to stay the container itself. */
const RESERVED = /^(\d+|0x[\da-f]+|localhost)$/;

/** The container steps among a step's services. They are known once it has the fields of its stage `starting`. */
export function servicesOf(step: StepContext): Service[] {
  const names = [...(step.services?.keys() ?? [])].map((id) => id.toLowerCase());
  return [...(step.services ?? [])].flatMap(([id, started]) => {
    const address = isMap(started) ? started.get('address') : undefined;
    if (typeof address !== 'string') return [];
    const name = id.toLowerCase();
    // Host names ignore case, so two IDs that differ only in that would be one name.
    const isUnique = names.indexOf(name) === names.lastIndexOf(name);
    const hasName = HOST_NAME.test(name) && !RESERVED.test(name) && isUnique && isIP(address) !== 0;
    return [hasName ? { hostName: name, address } : { address }];
  });
}
