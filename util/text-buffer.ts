const PIECES_PER_CHUNK = 2048;
const CHARACTERS_PER_CHUNK = 1024 * 1024;

/** Builds a long text from many short pieces. With `+=` alone, every piece would stay in memory until the end. */
export class TextBuffer {
  readonly #chunks: string[] = [];
  #pieces: string[] = [];
  #length = 0;

  add(piece: string): void {
    this.#length += piece.length;
    if (this.#pieces.push(piece) < PIECES_PER_CHUNK && this.#length < CHARACTERS_PER_CHUNK) return;
    this.#chunks.push(this.#pieces.join(''));
    this.#pieces = [];
    this.#length = 0;
  }

  /** The text in parts, which together may be longer than a string can be. */
  chunks(): string[] {
    return [...this.#chunks, this.#pieces.join('')];
  }

  toString(): string {
    return this.chunks().join('');
  }
}

/** As `text.replace` with a global pattern that matches no empty text, but without holding all matches at once. */
export function replaceEach(text: string, pattern: RegExp, replace: (match: string, at: number) => string): string {
  const result = new TextBuffer();
  let done = (pattern.lastIndex = 0);
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    result.add(text.slice(done, match.index) + replace(match[0], match.index));
    done = pattern.lastIndex;
  }
  result.add(text.slice(done));
  return result.toString();
}
