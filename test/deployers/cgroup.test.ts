// The rig has one version of cgroups and no systemd, so the other ways are tested on files of their forms.
import { hostname, release } from 'node:os';
import { ParentCgroup } from '../../deployers/shared/usage/cgroup.ts';
import { CgroupMeter } from '../../deployers/shared/usage/meter.ts';
import { placementOf, whyUnplaceable } from '../../deployers/shared/usage/placement.ts';
import { folderWith } from '../support/cli.ts';

const v1 = (cpu: number, throttled: number) => ({
  'cpuacct/p/cpuacct.usage': `${cpu * 1e9}\n`,
  'cpu/p/cpu.stat': 'nr_periods 0\nnr_throttled 0\nthrottled_time 0\n',
  'cpu/p/c/cpu.stat': `nr_periods 9\nnr_throttled 4\nthrottled_time ${throttled * 1e9}\n`,
  'memory/p/memory.max_usage_in_bytes': '8192\n',
  'memory/p/memory.usage_in_bytes': '4096\n',
});
const v2 = (cpu: number, throttled: number) => ({
  'cgroup.controllers': 'cpu memory\n',
  'p/cpu.stat': `usage_usec ${cpu * 1e6}\nuser_usec 7\nsystem_usec 9\nthrottled_usec 0\n`,
  'p/c/cpu.stat': `usage_usec 5\nnr_throttled 4\nthrottled_usec ${throttled * 1e6}\n`,
  'p/memory.peak': '8192\n',
  'p/memory.current': '4096\n',
});

test.each([v1, v2])('a meter on cgroups %p leaves the set-up out, and counts on after a restart', async (files) => {
  const root = folderWith(files(0.25, 0));
  const meter = new CgroupMeter(new ParentCgroup('/p', root), true);
  await meter.watchStart(async () => {});
  folderWith(files(2.25, 3), root);
  expect(meter.total()).toEqual({ cpuSeconds: 2, throttledSeconds: 3, peakMemoryBytes: 8192 });
  const span = meter.measure();
  folderWith(files(2.75, 1), root);
  expect(span.end()).toEqual({ cpuSeconds: 0.5, throttledSeconds: 1, peakMemoryBytes: 4096 });
  meter.close();
});

test('a figure is absent if the kernel does not give it, and all are if nothing ran in the cgroup', async () => {
  const withoutPeak = v2(1, 0);
  delete withoutPeak['p/memory.peak'];
  const meter = new CgroupMeter(new ParentCgroup('/p', folderWith(withoutPeak)), false);
  expect(meter.total().peakMemoryBytes).toBeUndefined();
  expect(new CgroupMeter(new ParentCgroup('/p', folderWith(v2(0, 0))), false).total()).toEqual({});
});

test.each([
  [false, false, '/a_b', '/a_b'],
  [true, false, 'a_b.slice', '/a_b.slice'],
  [true, true, 'a_b.slice', '/user.slice/user-7.slice/user@7.service/a_b.slice'],
])('with systemd %s and rootless %s the parent is %s', (usesSystemd, isRootless, parent, path) => {
  expect(placementOf('a_b', { usesSystemd, isRootless }, 7)).toEqual({ parent, path });
});

test.each([
  [{ hostName: 'far' }, 'another machine'],
  [{ kernel: '6.6.0-linuxkit' }, 'a virtual one'],
  [{ isRootless: true }, 'only under cgroups v2 with systemd'],
])('a runtime with %j cannot be measured', (setup, reason) => {
  expect(whyUnplaceable({ hostName: hostname(), kernel: release(), ...setup })).toContain(reason);
});
