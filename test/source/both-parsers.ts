import fc from 'fast-check';
import { stringify } from 'yaml';
import { ListNode, MapNode } from '../../source/yaml/nodes.ts';
import { SourceFile } from '../../source/source-file.ts';
import { parseFast } from '../../source/yaml/fast-parser.ts';
import { compose, convert } from '../../source/yaml/full-parser.ts';
import { Mistake } from '../../source/yaml/mistake.ts';
import { NodeBuilder } from '../../source/yaml/node-builder.ts';
import { GaveUp } from '../../source/yaml/scanner.ts';
import { WORKFLOW } from './support.ts';

function describeNode(node) {
  const place = `${node.start}-${node.end}${node.tag ? ` ${node.tag.name}@${node.tag.start}-${node.tag.end}` : ''}`;
  if (node instanceof ListNode) return { place, items: node.items.map(describeNode) };
  if (!(node instanceof MapNode)) return `${place} ${node.style} ${node.text}`;
  return {
    place,
    entries: [...node.entries.values()].map(({ key, value }) => [describeNode(key), describeNode(value)]),
  };
}

function outcome(text, read) {
  const builder = new NodeBuilder(new SourceFile('f.yaml', text), WORKFLOW);
  try {
    const root = describeNode(read(builder));
    return { root, problems: builder.problems.map(({ message, range }) => `${range.start}-${range.end} ${message}`) };
  } catch (error) {
    if (error instanceof GaveUp) return 'gave up';
    if (error instanceof Mistake) return 'refused';
    throw error;
  }
}

export const byFastParser = (text) => outcome(text, parseFast);
export const byLibrary = (text) => outcome(text, (builder) => convert(compose(text), builder));

const PIECES = [
  ...['a', 'b', 'c d', '1', 'é😀', 'a: ', 'b: ', 'c:', ': ', ':', '- ', '- ', '-', '? ', '?', '<<: '],
  ...['\n', '\n', '\n', '\n ', '\n  ', '\n  ', '\n    ', ' ', '  ', '\t', ' #c', '#', '---', '...', '%'],
  ...['[', ']', '{', '}', ',', ', ', '[a]', '{a: b}', '"', "'", '"q"', "'s'", "''", '\\', '\\n', '\\u00e9'],
  ...['!expr ', '!x', '!!str ', '&n ', '&n', '*n', '|', '>', '|\n  ', '>-\n  ', '|+\n  ', '|2\n  ', '@'],
];
const soup = (maxLength) =>
  fc.array(fc.constantFrom(...PIECES), { maxLength, size: 'max' }).map((pieces) => pieces.join(''));

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constantFrom('a', 'two words', 'one two three four five six', 'x\ny\n', null, 1), soup(5)),
    fc.array(tie('data'), { maxLength: 3 }),
    fc.dictionary(fc.oneof(fc.constantFrom('a', 'b', 'c'), soup(2)), tie('data'), { maxKeys: 3 }),
  ),
}));

const layout = fc.record({
  indent: fc.constantFrom(2, 4),
  indentSeq: fc.boolean(),
  lineWidth: fc.constantFrom(0, 12),
  minContentWidth: fc.constant(4),
  nullStr: fc.constantFrom('', '~'),
  collectionStyle: fc.constantFrom('block', 'block', 'flow'),
  defaultKeyType: fc.constant('PLAIN'),
  defaultStringType: fc.constantFrom('PLAIN', 'PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_FOLDED', 'BLOCK_LITERAL'),
});

const wellFormed = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.tuple(data, layout).map(([value, options]) => stringify({ k: value, l: [value] }, options)),
  },
  {
    weight: 1,
    arbitrary: fc.tuple(data, fc.constantFrom('', '\t', 2)).map(([value, gap]) => JSON.stringify(value, null, gap)),
  },
);

const edited = fc
  .tuple(wellFormed, fc.array(fc.tuple(fc.nat(), fc.nat(2), soup(2)), { maxLength: 3 }))
  .map(([text, edits]) =>
    edits.reduce((result, [place, removed, added]) => {
      const at = place % (result.length + 1);
      return result.slice(0, at) + added + result.slice(at + removed);
    }, text),
  );

/** Well-formed YAML and JSON in many layouts, the same with slips, and jumbles of syntax. */
export const yamlTexts = fc.oneof(
  wellFormed,
  edited,
  edited,
  soup(12),
  fc
    .tuple(
      fc.constantFrom('%YAML 1.2', '%YAML 1.1 #c', '%TAG !e! tag:a,1:\n%YAML 1.2', '%YAML', ''),
      fc.constantFrom('\n---\n', '\n--- ', '\n'),
      edited,
    )
    .map((parts) => parts.join('')),
  soup(8).map((text) => `a: &n\n  b: ${text}\nc: *n`),
);
