// Our reader and writer of tar archives, against GNU tar.
import { execFileSync } from 'node:child_process';
import { appendFileSync, linkSync, readdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { packFiles } from '../../deployers/shared/pack-files.ts';
import { bytesOf } from '../../deployers/shared/tar/format.ts';
import { readTar } from '../../deployers/shared/tar/read.ts';
import { folderWith } from '../support/cli.ts';
import { scratchFolder } from '../support/runtimes.ts';

const DEEP = `top/${'d'.repeat(90)}/${'f'.repeat(90)}`;
const LONG_LATIN_1 = `top/\xe9${'n'.repeat(150)}`;

function sample(): string {
  const folder = folderWith({ [DEEP]: 'deep', 'top/block': 'b'.repeat(512), 'top/empty': '' });
  writeFileSync(bytesOf(`${folder}/top/x\xe8`), 'one');
  writeFileSync(bytesOf(`${folder}/top/x\xe9`), 'two');
  return folder;
}

const tarOf = (folder: string, format = 'pax') =>
  execFileSync('tar', ['-cC', folder, '--sort=name', '-H', format, 'top']);

/** Reads it in pieces that fit no block. */
async function entriesOf(archive: Buffer) {
  const pieces = Array.from({ length: Math.ceil(archive.length / 333) }, (_, n) =>
    archive.subarray(n * 333).subarray(0, 333),
  );
  const entries = {};
  for await (const { type, path, linkPath, content } of readTar(Readable.from(pieces))) {
    if (type !== 'folder') entries[path] = content ? await text(content) : `${type} ${linkPath}`;
  }
  return entries;
}

test.each(['ustar', 'gnu', 'pax'])('reads the format %s, with names as their bytes', async (format) => {
  const folder = sample();
  linkSync(join(folder, 'top/block'), join(folder, 'top/hard'));
  const hasLongNames = format !== 'ustar';
  if (hasLongNames) symlinkSync(bytesOf(LONG_LATIN_1), bytesOf(`${folder}/${LONG_LATIN_1}`));
  expect(await entriesOf(tarOf(folder, format))).toEqual({
    [DEEP]: 'deep',
    'top/block': 'b'.repeat(512),
    'top/empty': '',
    'top/hard': 'hardlink top/block',
    'top/x\xe8': 'one',
    'top/x\xe9': 'two',
    ...(hasLongNames && { [LONG_LATIN_1]: `symlink ${LONG_LATIN_1}` }),
  });
});

test('refuses an archive that stops anywhere before the mark of its end', async () => {
  const archive = tarOf(sample());
  const end = Math.ceil((archive.findLastIndex(Boolean) + 1) / 512) * 512;
  for (let length = 0; length <= end; length += 256) {
    await expect(entriesOf(archive.subarray(0, length))).rejects.toThrow('the copy broke off');
  }
});

test('refuses an archive with a damaged header', async () => {
  await expect(entriesOf(tarOf(sample(), 'gnu').fill('X', 0, 1))).rejects.toThrow('the archive is damaged');
});

test('writes what GNU tar unpacks', async () => {
  const [folder, copy] = [sample(), scratchFolder()];
  symlinkSync(bytesOf(LONG_LATIN_1), bytesOf(`${folder}/${LONG_LATIN_1}`));
  const owner = { user: 1_000_650_000, group: 7 };
  const input = await buffer(packFiles([{ source: join(folder, 'top'), target: '/top' }], { owner }));
  execFileSync('tar', ['-xC', copy, '--no-same-owner'], { input });
  expect(readdirSync(join(copy, 'top'), 'latin1')).toEqual(readdirSync(join(folder, 'top'), 'latin1'));
  expect(readFileSync(join(copy, DEEP), 'utf8')).toBe('deep');
  expect(readlinkSync(bytesOf(`${copy}/${LONG_LATIN_1}`), 'latin1')).toBe(LONG_LATIN_1);
  expect(execFileSync('tar', ['-tv', '--numeric-owner'], { input }).toString()).toContain(' 1000650000/7 ');
});

test('fails for a file that grows while it is packed', async () => {
  const source = join(folderWith({ log: 'x'.repeat(1_000_000) }), 'log');
  const archive = packFiles([{ source, target: '/log' }]).once('data', () => appendFileSync(source, 'more'));
  await expect(new Promise((resolve, reject) => archive.on('end', resolve).on('error', reject))).rejects.toThrow(
    'log changed while it was being copied',
  );
});
