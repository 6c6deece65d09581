export type ProtocolErrorKind = 'ended' | 'garbage' | 'reported' | 'limit' | 'timeout' | 'version';

/** A conversation with a plugin failed. For the kind `reported`, the message is the plugin's own text. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
  readonly kind: ProtocolErrorKind;

  constructor(kind: ProtocolErrorKind, message: string) {
    super(message);
    this.kind = kind;
  }
}

/** Why bytes cannot be read. The message completes "the plugin sent …" or "the engine sent …". */
export class UnreadableError extends Error {
  readonly kind: 'garbage' | 'limit';

  constructor(kind: 'garbage' | 'limit', what: string) {
    super(what);
    this.kind = kind;
  }
}
