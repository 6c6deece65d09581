// Replaces known texts with a mask, in a time that does not grow with their number.
import { PrefixTree } from './prefix-tree.ts';
import { TextBuffer } from '../../util/text-buffer.ts';

export const MASK = '***';
/** The shortest part of a secret that is masked on its own. A shorter one occurs too often by chance. */
export const SHORTEST_PART = 4;
/** A text this long may be a piece of a stream, and so be cut at either end without a mark. */
const STREAM_PIECE = 16 * 1024;
const CUT = /("?…)/;

const reversed = (text: string): string => text.split('').reverse().join('');

export class Masker {
  readonly #forwards = new PrefixTree();
  readonly #backwards = new PrefixTree();
  #longest = 0;

  add(text: string): void {
    this.#forwards.add(text);
    this.#backwards.add(reversed(text));
    this.#longest = Math.max(this.#longest, text.length);
  }

  /** Where the known texts are in `text`. Two that overlap count as one. */
  find(text: string): { start: number; end: number }[] {
    const found: { start: number; end: number }[] = [];
    for (let start = 0; start < text.length; start++) {
      const end = this.#forwards.endOfMatch(text, start);
      if (end === start) continue;
      const last = found.at(-1);
      if (last && start < last.end) last.end = Math.max(last.end, end);
      else found.push({ start, end });
    }
    return found;
  }

  mask(text: string): string {
    const masked = this.#maskWhole(text);
    const isLong = text.length >= STREAM_PIECE;
    return isLong || masked.includes('…') ? this.#maskAtCuts(masked, isLong) : masked;
  }

  #maskWhole(text: string): string {
    const found = this.find(text);
    if (found.length === 0) return text;
    const masked = new TextBuffer();
    let done = 0;
    for (const { start, end } of found) {
      masked.add(text.slice(done, start) + MASK);
      done = end;
    }
    masked.add(text.slice(done));
    return masked.toString();
  }

  /** Shortening a text may have left the start of a secret before a cut, or its end after one. */
  #maskAtCuts(text: string, hasCutEnds: boolean): string {
    const maskPiece = (piece: string, index: number, { length }: string[]): string => {
      const isCutBefore = hasCutEnds || index > 0;
      const head = isCutBefore ? this.#partAtEnd(this.#backwards, reversed(piece.slice(0, this.#longest))) : 0;
      const rest = piece.slice(head);
      const tail = hasCutEnds || index < length - 1 ? this.#partAtEnd(this.#forwards, rest) : 0;
      return (head > 0 ? MASK : '') + rest.slice(0, rest.length - tail) + (tail > 0 ? MASK : '');
    };
    return text.split(CUT).map(maskPiece).join('');
  }

  /** The most characters with which `text` ends and a member of `tree` starts, if that is enough to mask. */
  #partAtEnd(tree: PrefixTree, text: string): number {
    for (let length = Math.min(text.length, this.#longest); length >= SHORTEST_PART; length--) {
      if (tree.startsWithRest(text, text.length - length)) return length;
    }
    return 0;
  }
}
