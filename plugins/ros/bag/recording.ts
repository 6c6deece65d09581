// What the readers of both formats make of a file. Both formats keep messages in chunks of about a megabyte, and tell
// each chunk's times and topics without its being unpacked.
import { TraceError } from '../message.ts';

/** A topic as the file declares it. One topic may have several, one for each publisher. */
export interface Connection {
  readonly topic: string;
  readonly type: string;
  /** The encoding of the messages: `ros1`, `cdr` or `json`. */
  readonly encoding: string;
  /** `ros1msg`, `ros2msg` or `ros2idl`. */
  readonly definitionFormat: string;
  readonly definition: string;
}

export interface RawMessage {
  readonly connection: number;
  /** In nanoseconds, by the recorder's clock. */
  readonly time: bigint;
  readonly bytes: Uint8Array;
}

/** A chunk holds at least one message. */
export interface Chunk {
  /** Which file of a split recording it is in, and where in that file. The two order messages of equal time. */
  readonly file?: number;
  readonly position: number;
  /** The times of its earliest and its latest message. */
  readonly start: bigint;
  readonly end: bigint;
  readonly connections: ReadonlySet<number>;
  /** Copies of its messages on the wanted connections, in the order of the file. */
  read(isWanted: (connection: number) => boolean): Promise<RawMessage[]>;
}

export interface Recording {
  readonly connections: ReadonlyMap<number, Connection>;
  readonly chunks: readonly Chunk[];
}

export function damaged(position: number, what: string): TraceError {
  return new TraceError(`it is damaged near byte ${position}: ${what}`);
}
