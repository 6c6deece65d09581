// What a bag or a bridge hands to the monitors.

/** What all messages from one source on one topic have in common. */
export interface Channel {
  /** As `fullTopic` gives it. */
  readonly topic: string;
  /** The constants that the message's type defines. */
  readonly constants: ReadonlyMap<string, unknown>;
  /** Whether every message has the same fields, as those of a ROS type do and those in JSON need not. */
  readonly hasFixedFields: boolean;
  /**
   * Present if arrays of bytes come as base64, which looks like any text. It tells for the name of a field whether that
   * holds bytes, as far as the source has said.
   */
  readonly holdsBytes?: ReadonlyMap<string, boolean>;
}

export interface Message {
  /** In nanoseconds from the start of the recording or the watch. */
  readonly time: bigint;
  readonly channel: Channel;
  readonly data: unknown;
}

/** The bag or the bridge cannot give a whole trace, so no requirement can be judged. */
export class TraceError extends Error {}

export function toSeconds(nanoseconds: bigint): number {
  return Number(nanoseconds) / 1e9;
}
