// What the node `rosapi` tells of a system. It often runs beside a bridge, but a watch must do without it too.
import { isFields, readNumber, type Fields } from '../hpl/values.ts';
import type { Channel } from '../message.ts';
import { fullTopic, mergeByName } from '../names.ts';
import type { Bridge } from './connection.ts';

/** A bridge on ROS 2 looks for a missing service for a second before it says so. */
const ANSWER_MS = 1500;
/** For an answer on which verdicts depend. A busy bridge needs seconds to load the types that it is asked for. */
const NEEDED_ANSWER_MS = 4500;
/** For an answer that nothing waits for. */
const LATE_ANSWER_MS = 30_000;

function textsOf(value: unknown): string[] {
  return Array.isArray(value) ? value.map(String) : [];
}

function pairsOf(names: unknown, values: unknown): [string, string][] {
  const texts = textsOf(values);
  return textsOf(names).map((name, index) => [name, texts[index] ?? '']);
}

export async function listTopics(bridge: Bridge, milliseconds = ANSWER_MS): Promise<string[]> {
  return textsOf((await bridge.call('/rosapi/topics', {}, milliseconds))?.topics).map(fullTopic);
}

export interface System {
  /** Empty if `rosapi` is not running, since every node publishes its log. */
  readonly topics: readonly string[];
  /** False until an answer of the bridge shows that the system is ROS 1. */
  isRos1: boolean;
}

/** A bridge on ROS 2 takes no frame while it looks for a missing service, so this asks as little as it can. */
export async function survey(bridge: Bridge): Promise<System> {
  const topics = await listTopics(bridge, NEEDED_ANSWER_MS);
  const system = { topics, isRos1: false };
  // Every node of ROS 2 publishes that topic, and every node of ROS 1 offers this service.
  if (!topics.includes('/parameter_events')) {
    const answer = bridge.call('/rosbridge_websocket/get_loggers', {}, LATE_ANSWER_MS);
    void answer.then((values) => (system.isRos1 = Array.isArray(values?.loggers)));
  }
  return system;
}

/** Gives nothing if it cannot be known. */
export async function typeOfTopic(
  bridge: Bridge,
  topic: string,
  milliseconds = ANSWER_MS,
): Promise<string | undefined> {
  const type = (await bridge.call('/rosapi/topic_type', { topic }, milliseconds))?.type;
  return typeof type === 'string' && type !== '' ? type : undefined;
}

/** Gives nothing if they cannot be known. */
export async function listPublishers(bridge: Bridge, topic: string): Promise<string[] | undefined> {
  const publishers = (await bridge.call('/rosapi/publishers', { topic }, ANSWER_MS))?.publishers;
  return Array.isArray(publishers) ? textsOf(publishers) : undefined;
}

/** The message's own type comes first, and then those inside it. */
async function listTypes(bridge: Bridge, topic: string): Promise<Fields[]> {
  const type = await typeOfTopic(bridge, topic, NEEDED_ANSWER_MS);
  const details = type ? await bridge.call('/rosapi/message_details', { type }, NEEDED_ANSWER_MS) : undefined;
  return Array.isArray(details?.typedefs) ? details.typedefs.filter(isFields) : [];
}

/** Python has printed the value. */
function readConstant(text: string): unknown {
  return text === 'True' || text === 'False' ? text === 'True' : (readNumber(text) ?? text);
}

/** Asks for the topic's type only if `isNeeded`, since its messages are held back until the answer has come. */
export async function describeTopic(bridge: Bridge, topic: string, isNeeded: boolean): Promise<Channel> {
  const types = isNeeded ? await listTypes(bridge, topic) : [];
  const constants = types.map(({ constnames, constvalues }) =>
    pairsOf(constnames, constvalues).map(([name, text]) => [name, readConstant(text)] as const),
  );
  const fields = types.map(({ fieldnames, fieldtypes }) =>
    pairsOf(fieldnames, fieldtypes)
      .filter(([, type]) => /^(w?string|uint8|char|byte|octet)/.test(type))
      .map(([name, type]) => [name, !type.includes('string')] as const),
  );
  const holdsBytes = mergeByName(fields);
  return { topic, constants: mergeByName(constants), hasFixedFields: true, holdsBytes };
}
