import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { nodeDeployer } from '../../deployers/node/index.ts';
import { probe } from '../support/probe.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { deployerContract } from './support/contract.ts';

describe('builtin', () => {
  const deployer = builtinDeployer(new Map([['probe', async () => probe]]));
  deployerContract({ deployer, src: () => 'probe', missingSrc: () => 'absent', inProcess: true });
});

describe('node', () => {
  const outfile = join(scratchFolder(), 'probe.cjs');
  beforeAll(() => {
    const contents = `
      import { probe } from './test/support/probe.ts';
      probe.serve({ input: process.stdin, output: process.stdout }, new AbortController().signal);`;
    const stdin = { contents, resolveDir: process.cwd() };
    buildSync({ stdin, outfile, bundle: true, platform: 'node', logLevel: 'error' });
  });
  deployerContract({ deployer: nodeDeployer, src: () => outfile, missingSrc: () => 'absent.js' });
});
