import type { IToken } from 'chevrotain';
import type { Span } from '../contract.ts';

/** `endOffset` is set only on a joined pair, whose image leaves out what stood between its characters. */
export function spanOf({ startOffset, endOffset, image }: IToken): Span {
  return { start: startOffset, end: endOffset === undefined ? startOffset + image.length : endOffset + 1 };
}
