export interface Position {
  /** Counted from 1. */
  readonly line: number;
  /** Counted from 1, in code points. */
  readonly column: number;
}

/** A stretch of a file, as offsets into its text. `end` is exclusive. */
export interface Range {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

/** The decoded text of a file, under the name that messages call it by. */
export class SourceFile {
  readonly name: string;
  readonly text: string;
  /** Stretches that hold secrets. Excerpts mask them. */
  readonly concealed: { start: number; end: number }[] = [];
  #lineStarts: number[] | undefined;
  #hasSurrogates: boolean | undefined;

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
  }

  position(offset: number): Position {
    const starts = this.#starts();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    const start = starts[low] ?? 0;
    // A JSON file may be one huge line, which is too slow to walk for each of many places.
    if (!(this.#hasSurrogates ??= /[\ud800-\udfff]/.test(this.text)))
      return { line: low + 1, column: offset - start + 1 };
    let column = 1;
    for (let index = start; index < offset; column++) {
      index += (this.text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1;
    }
    return { line: low + 1, column };
  }

  /** The given line, without its line break. */
  line(line: number): Range {
    const starts = this.#starts();
    const start = starts[line - 1] ?? this.text.length;
    return { file: this, start, end: Math.max(start, (starts[line] ?? this.text.length + 1) - 1) };
  }

  #starts(): number[] {
    if (!this.#lineStarts) {
      this.#lineStarts = [0];
      for (let at = this.text.indexOf('\n'); at >= 0; at = this.text.indexOf('\n', at + 1)) {
        this.#lineStarts.push(at + 1);
      }
    }
    return this.#lineStarts;
  }
}

export function conceal({ file, start, end }: Range): void {
  file.concealed.push({ start, end });
}

export function isConcealed({ file, start }: Range): boolean {
  return file.concealed.some((stretch) => stretch.start <= start && start < stretch.end);
}
