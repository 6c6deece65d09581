// Turns the bytes of messages into values, by the definitions that the bag carries.
import rosmsg from '@foxglove/rosmsg';
import { createParsers } from '@foxglove/rosmsg-serialization';
import { MessageReader as CdrReader } from '@foxglove/rosmsg2-serialization';
import { quote } from '../../../util/wording.ts';
import { parseExactJson } from '../exact-json.ts';
import type { Channel } from '../message.ts';
import { fullTopic, mergeByName, shortType } from '../names.ts';
import { forLimitedReader, LimitedRos1Reader, refuseLongFixedArrays, type Definition } from './array-limits.ts';
import type { Connection } from './recording.ts';
import { isZstd, messageUnpacker } from './zstd-stream.ts';

/** Throws if the bytes are no such message. */
type Decode = (bytes: Uint8Array) => unknown;

export interface Decoder {
  readonly channel: Channel;
  readonly decode: Decode;
}

const ROOT = 'root';
const NOT_AS_DEFINED = 'its length does not fit its definition';

/** ROS 1 and its bridge call the parts of a time `secs` and `nsecs`, but the library `sec` and `nsec`. */
const ROS1_TIMES: readonly Definition[] = Object.entries({ time: 'uint32', duration: 'int32' }).map(([name, type]) => ({
  name: `builtin/${name}`,
  definitions: ['secs', 'nsecs'].map((part) => ({ name: part, type })),
}));

function ros1Decoder(parsed: readonly Definition[]): Decode {
  const own = parsed.map(({ name, definitions }) => ({
    name,
    definitions: definitions.map((field) =>
      field.type === 'time' || field.type === 'duration'
        ? { ...field, type: `builtin/${field.type}`, isComplex: true }
        : field,
    ),
  }));
  // The library writes a function from the definitions. Their grammar lets through only plain names.
  const Root = createParsers({
    definitions: [...own, ...ROS1_TIMES].map(forLimitedReader),
    topLevelReaderKey: ROOT,
  }).get(ROOT);
  return (bytes) => {
    const reader = new LimitedRos1Reader(bytes);
    const data = Root && new Root(reader);
    if (reader.offset !== bytes.length) throw new Error(NOT_AS_DEFINED);
    return data;
  };
}

/** The first definition is that of the message. */
async function cdrDecoder(definitions: Definition[]): Promise<Decode> {
  if (definitions[0]?.definitions.every(({ isConstant }) => isConstant)) return () => ({});
  const reader = new CdrReader(definitions);
  const unpack = await messageUnpacker();
  return (stored) => {
    // CDR starts with a zero, so it is never taken for a message that rosbag2 compressed on its own.
    const bytes = isZstd(stored) ? unpack(stored) : stored;
    if (bytes[0] !== 0) throw new Error('it is not CDR');
    const data = reader.readMessage(bytes);
    // A writer may pad the message, but to no more than the next multiple of eight bytes.
    const unread = bytes.length - reader.lastReadByteLength();
    if (unread < 0 || unread > 7) throw new Error(NOT_AS_DEFINED);
    return data;
  };
}

/** IDL lists a type's constants as a module of their own, and in no fixed order with the type. */
async function parseIdl({ type, definition }: Connection): Promise<Definition[]> {
  const { default: library } = await import('@foxglove/ros2idl-parser');
  const all = library.parseRos2idl(definition);
  for (const { name, definitions } of all) {
    // The library renames this field.
    const nanoseconds = name?.startsWith('builtin_interfaces/') && definitions.find((field) => field.name === 'nsec');
    if (nanoseconds) nanoseconds.name = 'nanosec';
  }
  const named = (wanted: string): Definition[] => all.filter(({ name = '' }) => shortType(name) === shortType(wanted));
  const [root] = named(type);
  if (!root) throw new Error(`it does not define ${type}`);
  const constants = named(`${type}_Constants`).flatMap(({ definitions }) => definitions);
  return [{ ...root, definitions: [...root.definitions, ...constants] }, ...all.filter((other) => other !== root)];
}

async function parseDefinitions(connection: Connection): Promise<Definition[]> {
  const { encoding, definitionFormat: format, definition } = connection;
  if (encoding === 'ros1' && format === 'ros1msg') return rosmsg.parse(definition);
  if (encoding === 'cdr' && format === 'ros2msg') return rosmsg.parse(definition, { ros2: true });
  if (encoding === 'cdr' && format === 'ros2idl') return await parseIdl(connection);
  if (encoding !== 'ros1' && encoding !== 'cdr') throw new Error(`it is ${quote(encoding)}, not ros1, cdr or json`);
  throw new Error(format ? `its definition is in ${quote(format)}` : 'the file has no definition of it');
}

/** Rejects if the connection's messages cannot be read. */
export async function decoderFor(connection: Connection): Promise<Decoder> {
  const topic = fullTopic(connection.topic);
  if (connection.encoding === 'json') {
    const text = new TextDecoder();
    return {
      channel: { topic, constants: new Map(), hasFixedFields: false },
      decode: (bytes) => parseExactJson(text.decode(bytes)),
    };
  }
  const types = await parseDefinitions(connection);
  refuseLongFixedArrays(types);
  const constants = mergeByName(
    types.map(({ definitions }) =>
      definitions.filter((field) => field.isConstant).map(({ name, value }) => [name, value]),
    ),
  );
  const decode = connection.encoding === 'ros1' ? ros1Decoder(types) : await cdrDecoder(types);
  return { channel: { topic, constants, hasFixedFields: true }, decode };
}
