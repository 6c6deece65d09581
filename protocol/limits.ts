/** Bounds on what the other end of a connection may send, well above real use. */
export const PROTOCOL_LIMITS = {
  messageBytes: 128 * 1024 * 1024,
  /** List items and map entries in one message. One byte can stand for each, so size alone does not bound memory. */
  messageValues: 10_000_000,
  /** Maps and objects in one message, which cost the most memory. */
  messageMaps: 2_000_000,
  /** A schema takes several levels for each level of the data that it describes. */
  nesting: 500,
  handshakeMs: 60_000,
} as const;
