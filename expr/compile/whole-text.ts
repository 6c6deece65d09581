// Text that was cut, such as a container's output past its limit, may be passed on but not computed with.
import type { Value } from '../../schema/value.ts';
import { EvaluationError, type Root, type Span } from '../contract.ts';

/** Gives the value back, or throws if it is cut text. With `deep`, the same goes for anything inside it. */
export function requireWhole({ cutTexts }: Root, value: Value, span: Span, deep = false): Value {
  const reason = deep ? cutTexts?.find(value) : cutTexts?.whyCut(value);
  if (reason === undefined) return value;
  throw new EvaluationError(`cannot compute with text that is not whole: ${reason}`, span);
}
