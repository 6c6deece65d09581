import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Session } from '../../../engine/session.ts';
import { ContentDigests } from '../../../providers/shared/launch/content-digests.ts';
import { digestPath } from '../../../util/path-digest.ts';
import { folderWith } from '../../support/cli.ts';

const folder = folderWith({ huge: '' });
const digests = ContentDigests.of(new Session({ artifactsFolder: join(folder, 'artifacts') }));

// It is sparse, so it takes no room, but hashing it would take minutes.
beforeAll(() => truncateSync(join(folder, 'huge'), 500 * 2 ** 30));

test.each([
  ['an artifact', digestPath],
  ['what a step is given', (path, signal) => digests.digest(path, signal)],
])('a stop ends the hashing of %s', async (_, digest) => {
  await expect(digest(folder, AbortSignal.timeout(100))).rejects.toThrow(/aborted/);
});
