// How a step reaches its services: by name, and past a proxy.
import { fileURLToPath } from 'node:url';
import { PROBE_IMAGE } from '../../support/runtimes.ts';
import { configFor, onEachRuntime, shell } from '../containers.ts';
import { workflow } from '../support.ts';

const server = (page: string) =>
  shell(`trap exit TERM; echo ${page} >/tmp/index.html; httpd -f -p 8080 -h /tmp & wait`, 'ready: {port: 8080}');
const get = (...hosts: string[]) => hosts.map((host) => `wget -qO- http://${host}:8080/`).join('; ');
const printed = (stdout: string) => ({ outputs: { success: expect.objectContaining({ stdout }) } });

onEachRuntime('services by name', (run, runtime) => {
  const fetcher = fileURLToPath(new URL('../fetch.py', import.meta.url));
  const config = configFor(runtime, { host: { Binds: [`${fetcher}:/app/plugin.py:ro`] } });
  const CASES: Record<string, [step: string, ending: unknown]> = {
    container: [shell(get('web', 'WEB'), 'services: [web]'), printed('shared\nshared\n')],
    plugin: [
      `{plugin: "${PROBE_IMAGE}", services: [web], input: {host: web}}`,
      { outputs: { success: { text: 'shared\n' } } },
    ],
    'only-those-it-lists': [
      shell(
        'grep -cwE "web|my_db" /etc/hosts || true',
        'services: [my_db], wait_for: !expr $.steps.web.starting.started',
      ),
      printed('0\n'),
    ],
    'exempt-from-a-proxy': [
      shell('echo ${no_proxy%,*}', 'services: [web], env: {https_proxy: "http://127.0.0.1:3128", no_proxy: own}'),
      printed('own,web\n'),
    ],
    'each-item-has-its-own': [
      `{matrix: {page: [a, b]}, parallelism: 2, services: [web],
        steps: {own: ${server('$PAGE').replace(/}$/, ', env: {PAGE: !expr $.item.page}}')},
                user: ${shell(get('own', 'web'), 'services: [own]')}},
        outputs: {success: {text: !expr $.steps.user.outputs.success.stdout}}}`,
      { outputs: { success: expect.objectContaining({ data: [{ text: 'a\nshared\n' }, { text: 'b\nshared\n' }] }) } },
    ],
  };
  let data;
  beforeAll(async () => {
    const steps = Object.fromEntries(Object.entries(CASES).map(([id, [step]]) => [id, step]));
    const outputs = Object.keys(CASES).map((id) => `${id}: {outputs: !expr '$.steps["${id}"].outputs'}`);
    const result = await run(
      workflow({ web: server('shared'), my_db: server('db'), ...steps }, `{${outputs.join(', ')}}`),
      { config },
    );
    expect(result.errors).toBeUndefined();
    data = result.data;
  }, 300_000);
  test.each(Object.keys(CASES))('%s', (id) => expect(data[id]).toEqual(CASES[id][1]));
});
