// A frame at the foot of a terminal, which is drawn over and over while other text scrolls above it.
const HIDE_CURSOR = '\x1b[?25l';
const SHOW_CURSOR = '\x1b[?25h';
const NO_WRAP = '\x1b[?7l';
const WRAP = '\x1b[?7h';
const CLEAR_LINE = '\x1b[K';
const CLEAR_BELOW = '\x1b[J';
const up = (lines: number): string => `\x1b[${lines}A`;
/** In two parts, since some terminals copy the screen to their history if it is cleared from its first row. */
const ERASE = `\r${CLEAR_LINE}\n${CLEAR_BELOW}${up(1)}`;

/** The cursor rests at the frame's start. So no count of rows goes wrong when a resize rewraps the frame. */
export class Screen {
  readonly #write: (text: string) => void;
  #frame: string | undefined;

  constructor(write: (text: string) => void) {
    this.#write = write;
  }

  /** `text` is whole lines, which go above the frame. */
  draw(text: string, lines: readonly string[]): void {
    const rows = lines.map((line) => `${CLEAR_LINE}${line}\n`).join('');
    const frame = `\r${NO_WRAP}${rows}${WRAP}${CLEAR_BELOW}${up(lines.length)}`;
    if (text === '' && frame === this.#frame) return;
    this.#write((this.#frame === undefined ? HIDE_CURSOR : text && ERASE) + text + frame);
    this.#frame = frame;
  }

  /** Puts `text` in place of the frame, and leaves the terminal as it was found. */
  release(text: string): void {
    this.#write(this.#frame === undefined ? text : ERASE + SHOW_CURSOR + text);
    this.#frame = undefined;
  }
}
