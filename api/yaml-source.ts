// A config or an input, given as YAML or as plain data.
import { fromPlain, NotDataError } from '../schema/plain.ts';
import type { Raw } from '../schema/read-value/raw.ts';
import { decodeSource } from '../source/decode.ts';
import { MapNode, ScalarNode } from '../source/yaml/nodes.ts';
import { parseYaml } from '../source/yaml/parse-yaml.ts';
import type { Problems } from '../source/diagnostics/problems.ts';
import { readSource } from '../source/read-source.ts';
import type { SourceFile } from '../source/source-file.ts';

type Read = (problems: Problems, what: string) => Promise<SourceFile | undefined>;

/** YAML or JSON that has yet to be read. Mistakes in it are reported at their lines. */
export class YamlSource {
  readonly #read: Read;

  /** @internal */
  constructor(read: Read) {
    this.#read = read;
  }

  /** @internal */
  read(problems: Problems, what: string): Promise<SourceFile | undefined> {
    return this.#read(problems, what);
  }
}

/** A file to use as a config or an input. `name` is what messages call it. */
export function yamlFile(path: string, name = path): YamlSource {
  return new YamlSource((problems, what) => readSource(path, name, problems, { what }));
}

/** Text or bytes to use as a config or an input. `name` is what messages call it. */
export function yamlText(content: string | Uint8Array, name = 'text'): YamlSource {
  return new YamlSource((problems) => Promise.resolve(decodeSource(name, content, problems)));
}

/** An empty file is an empty map. Gives `undefined` once it has reported why it cannot. */
export async function readData(
  given: unknown,
  what: string,
  confidential: boolean,
  problems: Problems,
): Promise<Raw | undefined> {
  if (given instanceof YamlSource) {
    const file = await given.read(problems, what);
    const node = file && parseYaml(file, problems, { confidential });
    const isEmpty = node instanceof ScalarNode && node.isNull && node.text === '';
    return isEmpty ? new MapNode(node.file, 0, 0, new Map()) : node;
  }
  try {
    return fromPlain(given ?? {});
  } catch (error) {
    if (!(error instanceof NotDataError)) throw error;
    problems.error('invalid-value', `in ${what}, ${error.message}`);
    return undefined;
  }
}
