import type { Mistake, Property, Reference } from './ast.ts';
import { Checker } from './check.ts';
import { PropertyParser } from './parser.ts';

/** A property without mistakes. */
export interface Requirement extends Property {
  /** The references to fields that it uses as arrays, here or elsewhere. */
  readonly arrays: ReadonlySet<Reference>;
}

let parser: PropertyParser | undefined;

/** There is no `property` if there are mistakes. */
export function parseRequirement(text: string): { property?: Requirement; mistakes: readonly Mistake[] } {
  parser ??= new PropertyParser({ skipValidations: true });
  const parsed = parser.parse(text);
  if ('message' in parsed) return { mistakes: [parsed] };
  const { mistakes, arrays } = new Checker(parsed);
  return mistakes.length === 0 ? { property: { ...parsed, arrays }, mistakes } : { mistakes };
}
