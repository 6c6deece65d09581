// The least that a workload can take: its containers under a bare `podman run`, spoken to directly.
import { decodeFirst, encode } from 'cborg';
import { spawn } from 'node:child_process';
import { once } from 'node:events';

export const IMAGE = 'localhost/probe:1';

/** Runs one step of the probe plugin in a container of its own, and gives its data. */
export async function callProbe(env, step, config) {
  const child = spawn('podman', ['run', '--rm', '-i', '--log-driver=none', IMAGE, '--atp'], {
    env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const messages = [null, { id: 1, run_id: 'floor', data: { id: step, config } }, { id: 4, run_id: '', data: {} }];
  child.stdin.end(Buffer.concat(messages.map((message) => encode(message))));
  const [chunks] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
  const [, afterHandshake] = decodeFirst(Buffer.concat(chunks), { useMaps: true });
  const [{ data }] = decodeFirst(afterHandshake);
  if (data.output_id !== 'success') throw new Error(`the probe answered ${JSON.stringify(data)}`);
  return data.output_data;
}
