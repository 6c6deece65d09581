// The step `check`: plays a recording to the judge.
import { messageOf } from '../../../util/errors.ts';
import type { Selector } from '../hpl/ast.ts';
import { toSeconds, TraceError, type Message } from '../message.ts';
import type { Ending, Judge } from '../monitor/judge.ts';
import { fullTopic, typeClash } from '../names.ts';
import { decoderFor, type Decoder } from './decode.ts';
import { BagOpener } from './open.ts';
import type { Connection, RawMessage, Recording } from './recording.ts';
import { replay } from './replay.ts';
import { startOf } from './start.ts';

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
  const opener = new BagOpener(signal);
  try {
    return await play(await opener.open(path), judge, signal);
  } finally {
    await opener.close();
  }
}
