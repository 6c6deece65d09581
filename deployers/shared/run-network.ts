import type { DeployerHost } from '../deployer.ts';
import { AddressBook, type Subnet } from './address-book.ts';
import { randomName } from './names.ts';
import { removeOrWarn } from './cleanup/removal.ts';
import { messageOf } from '../../util/errors.ts';

/** Docker's default pools hold about 31 networks. */
const NO_SUBNET = /address pool/;
const NO_SUBNET_ADVICE =
  '. Each run takes one network: run "arcaflow prune", start fewer runs at once, or add default-address-pools to daemon.json';

export interface NetworkSource {
  /** Equal for runtimes that see the same networks. */
  readonly key: string;
  /** Takes no signal: a creation that was cut short might still succeed, with no one left to remove the network. */
  createNetwork(name: string): Promise<void>;
  /** Like `createNetwork`, for a network on which the engine chooses each container's address. */
  createAddressable(name: string): Promise<Subnet>;
  /** One that is already gone is no error. */
  removeNetwork(name: string): Promise<void>;
}

export interface Network {
  readonly name: string;
  /** Present if the engine chooses the addresses. */
  readonly addresses?: AddressBook;
}

/** A run's private network. The runtime that first needs it makes it for all, and removes it. */
export class RunNetwork {
  readonly #source: NetworkSource;
  readonly #host: DeployerHost;
  readonly #creations: Promise<Network>[] = [];

  constructor(source: NetworkSource, host: DeployerHost) {
    this.#source = source;
    this.#host = host;
  }

  join(signal: AbortSignal): Promise<Network> {
    return this.#host.once(`network ${this.#source.key}`, signal, () => {
      const creation = this.#create();
      this.#creations.push(creation);
      return creation;
    });
  }

  async #create(): Promise<Network> {
    const name = randomName('arcaflow');
    try {
      if (this.#host.restartsContainers)
        return { name, addresses: new AddressBook(await this.#source.createAddressable(name)) };
      await this.#source.createNetwork(name);
      return { name };
    } catch (error) {
      // It may have been made although no answer came.
      await this.#source.removeNetwork(name).catch(() => undefined);
      const advice = NO_SUBNET.test(messageOf(error)) ? NO_SUBNET_ADVICE : '';
      throw new Error(`cannot create the run's network: ${messageOf(error)}${advice}`, { cause: error });
    }
  }

  async close(): Promise<void> {
    for (const creation of await Promise.allSettled(this.#creations.splice(0))) {
      if (creation.status === 'rejected') continue;
      const { name } = creation.value;
      await removeOrWarn(this.#host, `the network ${name}`, () => this.#source.removeNetwork(name));
    }
  }
}
