import { AddressBook } from '../../deployers/shared/address-book.ts';

const book = () => new AddressBook({ cidr: '192.168.7.8/29', gateway: '192.168.7.9' });

test('gives each host address but the gateway once, and then refuses', () => {
  const addresses = book();
  const leases = Array.from({ length: 5 }, () => addresses.lease());
  expect(leases.map(({ address }) => address.split('.')[3])).toEqual(['10', '11', '12', '13', '14']);
  expect(leases[0].macAddress).toBe('02:42:c0:a8:07:0a');
  expect(() => addresses.lease()).toThrow("the run's network 192.168.7.8/29 has no free address left");
  leases[2].release();
  expect(addresses.lease().address).toBe('192.168.7.12');
});

test('keeps an address between containers, until its signal aborts', () => {
  const [addresses, step] = [book(), new AbortController()];
  const first = addresses.lease(step.signal);
  first.release();
  for (let count = 0; count < 4; count++) addresses.lease();
  expect(() => addresses.lease()).toThrow();
  const second = addresses.lease(step.signal);
  expect(second.address).toBe(first.address);
  step.abort();
  expect(() => addresses.lease()).toThrow();
  second.release();
  expect(addresses.lease().address).toBe(first.address);
});
