import Sequencer from '@jest/test-sequencer';

/** Longest first. Each takes more than about half a minute. */
const LONG_FILES = [
  'package/install',
  'docs/samples',
  'conformance/podman',
  'conformance/docker',
  'deployers/command',
  'deployers/python/deployer',
  'record/kill',
  'providers/sweep',
  'providers/container',
  'deployers/podman',
  'deployers/containers',
  'metrics/redis',
  'record/resume',
  'cli/large-output',
  'deployers/kubernetes/platform',
  'deployers/kubernetes/faults',
  'plugins/ros/example',
];

function rankOf({ path }) {
  const rank = LONG_FILES.findIndex((name) => path.endsWith(`/test/${name}.test.ts`));
  return rank < 0 ? LONG_FILES.length : rank;
}

/** Starts the long files first, so that none runs alone at the end. On a new machine Jest knows only their sizes. */
export default class LongFirst extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).sort((a, b) => rankOf(a) - rankOf(b));
  }
}
