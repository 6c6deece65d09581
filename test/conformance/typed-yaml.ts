import { parse } from 'yaml';

const anyScalar = { asymmetricMatch: (value) => typeof value !== 'object', toString: () => '!any' };

const customTags = [
  { tag: '!any', resolve: () => anyScalar },
  { tag: '!contains', resolve: (text) => expect.stringContaining(text) },
];

/** Keeps 2 apart from 2.0, and the key 1 from "1". An expectation may hold `!any` and `!contains TEXT`. */
export function typedYaml(text: string) {
  return parse(text, { intAsBigInt: true, mapAsMap: true, customTags });
}
