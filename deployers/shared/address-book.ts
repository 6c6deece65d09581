// A runtime takes a container's address back as soon as that stops, and may give it to the next one. So in a run that
// starts containers again, the engine chooses the address of every container on the run's network.

export interface Subnet {
  /** Such as `10.89.0.0/24`. */
  readonly cidr: string;
  readonly gateway: string | undefined;
}

export interface Lease {
  readonly address: string;
  /** Follows from the address, so that the ARP caches of other containers stay right after a restart. */
  readonly macAddress: string;
  /** Call it once, when the container has been removed. */
  release(): void;
}

const toNumber = (address: string): number => address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0);
const toBytes = (address: number): number[] => [24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff);

export class AddressBook {
  readonly #subnet: Subnet;
  readonly #first: number;
  readonly #size: number;
  /** How many hold each address: its container, and the step that keeps it between attempts. */
  readonly #holders = new Map<number, number>();
  readonly #kept = new WeakMap<AbortSignal, number>();
  #cursor = 0;

  constructor(subnet: Subnet) {
    const [base = '', bits] = subnet.cidr.split('/');
    this.#subnet = subnet;
    this.#first = toNumber(base) + 1;
    this.#size = 2 ** (32 - Number(bits)) - 2;
    this.#hold(subnet.gateway ? toNumber(subnet.gateway) : this.#first);
  }

  /** Leases with the same `keptUntil` get the same address, which stays taken until that signal aborts. */
  lease(keptUntil?: AbortSignal): Lease {
    const address = (keptUntil && this.#kept.get(keptUntil)) ?? this.#nextFree();
    if (keptUntil && !keptUntil.aborted && !this.#kept.has(keptUntil)) {
      this.#kept.set(keptUntil, address);
      keptUntil.addEventListener('abort', this.#hold(address), { once: true });
    }
    const bytes = toBytes(address);
    const macAddress = [0x02, 0x42, ...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join(':');
    return { address: bytes.join('.'), macAddress, release: this.#hold(address) };
  }

  /** Goes round the subnet, so that an address is used again as late as possible. */
  #nextFree(): number {
    for (let tried = 0; tried < this.#size; tried++) {
      const address = this.#first + (this.#cursor++ % this.#size);
      if (!this.#holders.has(address)) return address;
    }
    throw new Error(`the run's network ${this.#subnet.cidr} has no free address left`);
  }

  #hold(address: number): () => void {
    this.#holders.set(address, (this.#holders.get(address) ?? 0) + 1);
    return () => {
      const left = (this.#holders.get(address) ?? 1) - 1;
      if (left > 0) this.#holders.set(address, left);
      else this.#holders.delete(address);
    };
  }
}
