import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { LAYERS } from '../../scripts/layers.js';
import { PAGES, ROOT } from './reader.ts';

const proseOf = (path: string) => readFileSync(path, 'utf8').replace(/^ *```[^]*?^ *```$/gm, '');

/** As GitHub makes them from the headings. */
const anchorsOf = (path: string) =>
  Array.from(proseOf(path).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const links = [...PAGES, 'CONTRIBUTING.md', 'CHANGELOG.md', 'bench/README.md'].flatMap((page) =>
  Array.from(proseOf(join(ROOT, page)).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([text, file, anchor]) => ({
    place: `${page}: ${text}`,
    path: join(ROOT, file ? join(dirname(page), file) : page),
    page,
    anchor,
  })),
);

test('every link leads to a file, and to a heading if it names one', () => {
  const broken = links.filter(({ path, anchor }) => !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor)));
  expect(broken.map(({ place }) => place)).toEqual([]);
});

test('the README links to every page', () => {
  const linked = links.filter(({ page }) => page === 'README.md').map(({ path }) => path);
  expect(PAGES.filter((page) => page !== 'README.md' && !linked.includes(join(ROOT, page)))).toEqual([]);
});

test('the architecture names only files that exist, and every folder of the code', () => {
  const text = proseOf(join(ROOT, 'docs/architecture.md'));
  const paths = Array.from(text.matchAll(/`([\w./-]+\.(?:ts|js|cjs))`/g), ([, path]) => path);
  expect(paths.filter((path) => !path.includes('NAME') && !existsSync(join(ROOT, path)))).toEqual([]);
  expect(LAYERS.filter((layer) => !new RegExp(`^\\| \`${layer}/?\``, 'm').test(text))).toEqual([]);
});
