// Writes MCAP files with the format's own library, and runs the plugin's steps on them.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { McapWriter, TempBuffer } from '@mcap/core';
import { builtinDeployer } from '../../../deployers/builtin/index.ts';
import { BUILTIN_PLUGINS } from '../../../plugins/index.ts';
import { runOnce } from '../../sdk/connect.ts';
import { scratchFolder } from '../../support/runtimes.ts';

export const deployer = builtinDeployer(BUILTIN_PLUGINS);
export const folder = scratchFolder();

/** A recorder's clock. Its nanoseconds do not fit a float. */
const EPOCH = 1_700_000_000_123_456_789n;

/** `t` is in seconds. `msg` is JSON, its text, or the bytes of the topic's type. */
export type Entry = { t: number; topic: string; msg?: unknown };
export type TopicType = { encoding: string; format: string; name: string; definition: string };

export async function mcapOf(
  entries: Entry[],
  {
    declared = [],
    types = {},
    epoch = EPOCH,
    ...options
  }: { declared?: string[]; types?: Record<string, TopicType>; epoch?: bigint } = {},
): Promise<Buffer> {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable, ...options });
  await writer.start({ profile: '', library: 'test' });
  const channels = new Map();
  for (const topic of new Set([...entries.map(({ topic }) => topic), ...declared])) {
    const { encoding = 'json', format = 'jsonschema', name = 'any', definition = '{}' } = types[topic] ?? {};
    const schemaId = await writer.registerSchema({ name, encoding: format, data: Buffer.from(definition) });
    channels.set(
      topic,
      await writer.registerChannel({ topic, schemaId, messageEncoding: encoding, metadata: new Map() }),
    );
  }
  for (const [sequence, { t, topic, msg = {} }] of entries.entries()) {
    const data = ArrayBuffer.isView(msg) ? msg : Buffer.from(typeof msg === 'string' ? msg : JSON.stringify(msg));
    const logTime = epoch + BigInt(Math.round(t * 1e9));
    await writer.addMessage({ channelId: channels.get(topic), sequence, logTime, publishTime: 0n, data });
  }
  await writer.end();
  return Buffer.from(writable.get());
}

/** Gives the output's data, with its ID. */
export async function check(bag: string | Uint8Array, requirements: string | string[], options = {}) {
  if (typeof bag !== 'string') writeFileSync(join(folder, 'run.mcap'), bag);
  const input = { bag: typeof bag === 'string' ? bag : 'run.mcap', requirements: [requirements].flat(), ...options };
  const { outputId, data } = await runOnce(deployer, 'ros', 'check', input, folder);
  return { outputId, ...data };
}
