import type { Node } from './nodes.ts';
import type { Problem, Problems } from '../diagnostics/problems.ts';
import { conceal, type Range, type SourceFile } from '../source-file.ts';
import { parseFast } from './fast-parser.ts';
import { compose, convert } from './full-parser.ts';
import { explainLargeFile } from './large-file.ts';
import { Mistake } from './mistake.ts';
import { NodeBuilder, type YamlOptions } from './node-builder.ts';
import { lineAround } from './pitfalls.ts';
import { GaveUp } from './scanner.ts';

export type { YamlOptions };

/** Hides all of a line but its first key, since in a broken line there is no telling what is a value. */
function concealValues({ file, start }: Range): void {
  const line = lineAround(file.text, start);
  const key = /^\s*(?:-\s+)*(?:(["']?)[\w.-]+\1:(?:\s+|$))?/.exec(file.text.slice(line.start, line.end));
  conceal({ file, start: line.start + (key?.[0].length ?? 0), end: line.end });
}

function parseByEither(file: SourceFile, options: YamlOptions): { root: Node; found: Problem[] } {
  try {
    const builder = new NodeBuilder(file, options);
    return { root: parseFast(builder), found: builder.problems };
  } catch (error) {
    if (!(error instanceof GaveUp)) throw error;
    const composed = compose(file.text);
    if (!composed) throw explainLargeFile(file.text, error.at);
    const builder = new NodeBuilder(file, options);
    return { root: convert(composed, builder), found: builder.problems };
  }
}

function parse(file: SourceFile, options: YamlOptions): { root?: Node; found: Problem[] } {
  try {
    return parseByEither(file, options);
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const { code, message, place, hint } = error;
    return { found: [{ severity: 'error', code, message, range: { file, start: place.start, end: place.end }, hint }] };
  }
}

/** Reads the first document of a YAML or JSON file. A file that cannot be read gives one error and `undefined`. */
export function parseYaml(file: SourceFile, problems: Problems, options: YamlOptions = {}): Node | undefined {
  const { root, found } = parse(file, options);
  for (const problem of found) {
    if (options.confidential && problem.range) concealValues(problem.range);
    problems.add(problem);
  }
  return root;
}
