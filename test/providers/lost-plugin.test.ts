import { PLUGIN, Project, textOf, traced, workflow } from '../record/project.ts';
import { pidIn } from '../support/pid.ts';

const killable = (name) => `(await import('node:fs')).writeFileSync('${name}.pid', String(process.pid));${PLUGIN}`;
const own = (name, more = {}) => traced(name, { plugin: { deployment_type: 'node', src: `${name}.mjs` }, ...more });

/** Kills the plugin of a waiting step, and then lets that step start. */
async function runWithLoss(more) {
  const steps = {
    gate: own('gate'),
    lost: own('lost', { wait_for: '=$.steps.gate.crashed.error', ...more }),
    next: traced('next', { wait_for: '=$.steps.lost.starting.started' }),
  };
  const at = new Project({
    'workflow.yaml': workflow(steps, { next: textOf('next'), lost: textOf('lost') }),
    'gate.mjs': killable('gate'),
    'lost.mjs': killable('lost'),
    'gate.hold': '',
  });
  const running = at.start('--debug');
  await Promise.all([running.printed(/step=lost\twaiting/), running.printed(/step=gate\trunning/)]);
  process.kill(pidIn(at.read('lost.pid')), 'SIGKILL');
  await running.printed(/warning\tstep=lost\tits plugin has ended while waiting/);
  process.kill(pidIn(at.read('gate.pid')), 'SIGKILL');
  return running.done;
}

test('a plugin that dies while its step waits is told of at once, and never counts as started', async () => {
  const { code, stderr } = await runWithLoss({});
  expect(code).toBe(3);
  expect(stderr).toMatch(/step "lost" crashed: the plugin was killed by SIGKILL.* while it waited for its input/);
  expect(stderr).not.toMatch(/step=(lost|next)\trunning/);
});

test('a retry replaces it', async () => {
  expect((await runWithLoss({ retry: { attempts: 2 } })).code).toBe(0);
});
