// The step `check`: plays a recording to the judge.
import { open, readdir, stat } from 'node:fs/promises';
import { messageOf } from '../../../util/errors.ts';
import { joinWords, quote } from '../../../util/wording.ts';
import type { Selector } from '../hpl/ast.ts';
import { toSeconds, TraceError, type Message } from '../message.ts';
import type { Ending, Judge } from '../monitor/judge.ts';
import { fullTopic, typeClash } from '../names.ts';
import { BagFile, cutOff } from './bag-file.ts';
import { decoderFor, type Decoder } from './decode.ts';
import { MAGIC as MCAP_MAGIC, openMcap } from './mcap.ts';
import type { Connection, RawMessage, Recording } from './recording.ts';
import { replay } from './replay.ts';
import { openRos1Bag, ROS1_MAGIC } from './ros1-bag.ts';
import { startOf } from './start.ts';

const CONVERT = 'run: rosbags-convert --src FILE --dst converted --dst-storage mcap';

/** Other files that people take for bags, by their first bytes. */
const NEAR_MISSES = [
  ['SQLite format 3', `it is a bag in SQLite (.db3); to make an .mcap of it, ${CONVERT}`],
  ['\x28\xb5\x2f\xfd', 'the whole file is compressed; run: zstd -d FILE'],
  ['\x1f\x8b', 'the whole file is compressed; run: gunzip FILE'],
  ['#ROS', 'its format is older than version 2.0; run: rosbag fix FILE fixed.bag'],
  ['version https://git-lfs', 'it is only a pointer to a file in Git LFS; run: git lfs pull'],
] as const;

/** The content tells the format, whatever the file is called. */
async function openRecording(file: BagFile, path: string): Promise<Recording> {
  if (file.size === 0 && !path.endsWith('.db3')) throw new TraceError('it is empty');
  const start = (await file.read(0, Math.min(file.size, 32))).toString('latin1');
  const mcap = MCAP_MAGIC.toString('latin1');
  if (start.startsWith(mcap)) return await openMcap(file);
  if (start.startsWith(ROS1_MAGIC)) return await openRos1Bag(file);
  if (path.endsWith('.db3')) throw new TraceError(NEAR_MISSES[0][1]);
  if (mcap.startsWith(start) || ROS1_MAGIC.startsWith(start)) throw cutOff();
  const miss = NEAR_MISSES.find(([magic]) => start.startsWith(magic));
  throw new TraceError(miss?.[1] ?? 'it is neither a ROS 1 bag nor an MCAP file');
}

/** ROS 2 records into a folder. */
async function describeFolder(path: string): Promise<string> {
  const names = (await readdir(path)).sort();
  if (names.some((name) => name.endsWith('.db3'))) return NEAR_MISSES[0][1];
  const bags = names.filter((name) => /\.(mcap|bag)$/.test(name)).slice(0, 3);
  return `it is a folder${bags.length > 0 ? `; name a file in it, such as ${joinWords(bags.map(quote), 'or')}` : ''}`;
}

/** Only the topics that are asked about, and that have messages, are decoded or need a known encoding. */
async function decodersFor({ connections, chunks }: Recording, topics: string[]): Promise<Map<number, Decoder>> {
  const decoders = new Map<number, Decoder>();
  for (const [id, connection] of connections) {
    if (!topics.includes(fullTopic(connection.topic)) || !chunks.some((chunk) => chunk.connections.has(id))) continue;
    try {
      decoders.set(id, await decoderFor(connection));
    } catch (error) {
      const [reason] = messageOf(error).split('\n');
      throw new TraceError(`the type of ${connection.topic} cannot be decoded: ${reason}`);
    }
  }
  return decoders;
}

/** The name of a JSON schema is free text, so only the types of ROS are compared. */
function wrongType({ topic, type }: Selector, connections: readonly Connection[]): string | undefined {
  const typed = connections.filter((each) => fullTopic(each.topic) === topic && each.encoding !== 'json');
  return typed.map((each) => typeClash(topic, each.type, type)).find(Boolean);
}

async function play(recording: Recording, judge: Judge, signal: AbortSignal): Promise<Ending> {
  const { chunks } = recording;
  if (chunks.length === 0 && !judge.allowsSilence) {
    throw new TraceError('it holds no messages; if that is as it should be, set allow_silent');
  }
  const start = await startOf(chunks);
  const end = chunks.reduce((time, chunk) => (chunk.end > time ? chunk.end : time), start);
  const decoders = await decodersFor(recording, judge.topics);
  const read = (raw: RawMessage): Message => {
    const { channel, decode } = decoders.get(raw.connection) as Decoder;
    const time = raw.time > start ? raw.time - start : 0n;
    try {
      return { time, channel, data: decode(raw.bytes) };
    } catch (error) {
      const which = `the message on ${channel.topic} at ${toSeconds(time)} s`;
      throw new TraceError(`${which} cannot be decoded: ${messageOf(error)}`);
    }
  };
  let paused: Message | undefined;
  const visit = (raw: RawMessage): boolean => {
    const message = paused ?? read(raw);
    paused = judge.see(message) ? undefined : message;
    return !paused;
  };
  await replay(chunks, (connection) => decoders.has(connection), visit, signal);
  const connections = [...recording.connections.values()];
  const topics = [...new Set(connections.map(({ topic }) => fullTopic(topic)))];
  return {
    time: end - start,
    topics,
    isDeclared: (topic) => topics.includes(topic),
    objection: (selector) => wrongType(selector, connections),
  };
}

export async function playBag(path: string, judge: Judge, signal: AbortSignal): Promise<Ending> {
  const status = await stat(path);
  if (!status.isFile()) throw new TraceError(status.isDirectory() ? await describeFolder(path) : 'it is not a file');
  const handle = await open(path);
  try {
    return await play(await openRecording(new BagFile(handle, status.size, signal), path), judge, signal);
  } finally {
    await handle.close();
  }
}
