import type { Name, PathNode } from './ast.ts';

const PLAIN_PATH = /^\$(?:\.(?!(?:true|false)\b)[A-Za-z_]\w*){1,20}$/;

/**
 * Most expressions are only a path, such as `$.input.name`. Reading those here spares a small workflow the building of
 * the parser. A test holds the result equal to the grammar's.
 */
export function parsePlainPath(text: string): PathNode | undefined {
  if (!PLAIN_PATH.test(text)) return undefined;
  let end = '$'.length;
  const accessors = text
    .slice('$.'.length)
    .split('.')
    .map((name): Name => ({ kind: 'name', name, start: end + 1, end: (end += 1 + name.length) }));
  return { kind: 'path', head: 'root', accessors, start: 0, end };
}
