/** How much of a run's printed text is kept, in characters. */
export const KEPT_CHARACTERS = 4 * 1024 * 1024;

/** What one run has printed. Only the end is kept, since a step may print for hours. */
export class DebugLog {
  #text = '';
  #cut = false;

  write(text: string): void {
    this.#text += text;
    // Cutting at twice the size keeps the cost linear.
    if (this.#text.length > 2 * KEPT_CHARACTERS) {
      this.#text = this.#text.slice(-KEPT_CHARACTERS);
      this.#cut = true;
    }
  }

  tail(characters = KEPT_CHARACTERS): string {
    const isCut = this.#cut || this.#text.length > characters;
    return isCut ? `[earlier output left out]\n${this.#text.slice(-characters)}` : this.#text;
  }
}
