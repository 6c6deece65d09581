// Proves that a log was read from its first line. The kubelet serves only a log's newest file, and may have started a new
// one before the engine first asks. So a step that runs in a shell first prints a mark, which is taken out of its output.

const SHELL = '/bin/sh';
const MARK = '(arcaflow: the output begins)\n';
const PRINT_MARK = `echo '${MARK.trim()}'; exec "$@"`;

/** Any other program may be in an image that has no shell. */
export function canPrintMark(entrypoint: readonly string[] | undefined): boolean {
  return entrypoint?.[0] === SHELL;
}

export function printingMark(entrypoint: readonly string[]): string[] {
  return [SHELL, '-c', PRINT_MARK, 'sh', ...entrypoint];
}

/** Takes the mark out of a stream. The runtime may store lines of stderr before it. */
export class MarkFilter {
  isAwaited: boolean;
  #held = '';

  constructor(isAwaited: boolean) {
    this.isAwaited = isAwaited;
  }

  push(chunk: Buffer): Buffer {
    if (!this.isAwaited) return chunk;
    const text = this.#held + chunk.toString('latin1');
    this.isAwaited = !text.includes(MARK);
    const last = text.lastIndexOf(MARK.charAt(0));
    this.#held = this.isAwaited && last >= 0 && MARK.startsWith(text.slice(last)) ? text.slice(last) : '';
    return Buffer.from(text.slice(0, text.length - this.#held.length).replace(MARK, ''), 'latin1');
  }
}
