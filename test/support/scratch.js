// Jest's global set-up: one folder for all that the tests write, removed when they end.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export default function makeScratchRoot() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'arcaflow-test-')));
  process.env.ARCAFLOW_TEST_SCRATCH = root;
  process.once('exit', () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
}
