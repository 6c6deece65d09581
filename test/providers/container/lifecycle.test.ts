// Whole runs on real containers: what is cleaned up, in which order, and what a resumed run starts again.
import { Project, yaml } from '../../record/project.ts';
import { eventsOf } from '../../support/cli.ts';
import { BUSYBOX_IMAGE, describeWith, leftoversOf } from '../../support/runtimes.ts';

const step = (run: string, keys = {}) => ({ image: BUSYBOX_IMAGE, run, ...keys });

/** Keeps a diary of what it is told, as its artifact. `farewell` is its last command. */
const server = (keys = {}, farewell = 'true') =>
  step(
    `mkdir -p /www/cgi-bin; touch /diary
    printf '#!/bin/sh\\necho $QUERY_STRING >>/diary; echo' >/www/cgi-bin/tell; chmod +x /www/cgi-bin/tell
    trap '${farewell}; exit' TERM; httpd -f -p 8080 -h /www & wait`,
    { ready: { port: 8080 }, artifacts: ['/diary'], closure_wait_timeout: 60_000, ...keys },
  );
const tell = (word: string, host = 'target') => `wget -qO- "http://${host}:8080/cgi-bin/tell?${word}"`;
const user = (word: string, keys = {}) => step(tell(word), { services: ['target'], ...keys });

/** Tells `target` a word, and then works for ever if the project has the file `hold/WORD`. */
const holding = (word: string, keys = {}) =>
  step(
    `trap 'exit 1' TERM; ${tell(word)}; echo told
    if [ -e "/hold/${word}" ]; then sleep 3600 & wait; fi`,
    { services: ['target'], volumes: ['./hold:/hold'], ready: { log: 'told' }, resume: 'reuse', ...keys },
  );

class Lab extends Project {
  constructor(workflow: object, ...held: string[]) {
    const holds = ['.keep', ...held].map((word) => [`hold/${word}`, '']);
    super({ 'workflow.yaml': yaml(workflow), ...Object.fromEntries(holds) });
  }

  diary = (id = 'target') => this.read(`artifacts/latest/${id}/diary`).split('\n').slice(0, -1);

  /** Interrupts a run once this step is at work, and checks that nothing is left. */
  async interrupt(at: string, signal: NodeJS.Signals = 'SIGINT') {
    const { child, event, done } = this.start('--log-format=json');
    const { runId } = await event({ type: 'run-started' });
    await event({ type: 'step-activity', step: at, stage: 'running' });
    child.kill(signal);
    const { code, stdout, stderr } = await done;
    expect(await leftoversOf('podman', `arcaflow.run=${runId}`)).toEqual([]);
    return { code, stdout, events: eventsOf(stderr) };
  }
}

describeWith('podman', 'a chaos test', () => {
  const CHAOS = {
    steps: {
      target: server({ resume: 'restart' }),
      inject: user('inject'),
      soak: holding('soak', { needs: ['inject'] }),
      second: user('second', { needs: ['soak'] }),
    },
    finally: {
      heal: user('heal-$OUTCOME', { undoes: 'inject', env: { OUTCOME: '=$.run.outcome' } }),
      mend: user('mend', { undoes: 'second', needs: ['heal'] }),
    },
  };

  test('that is interrupted undoes only the fault that it made, and makes it again when resumed', async () => {
    const lab = new Lab(CHAOS, 'soak');
    expect(await lab.interrupt('soak')).toMatchObject({ code: 3, stdout: '' });
    expect(lab.diary()).toEqual(['inject', 'soak', 'heal-interrupted']);

    lab.remove('hold/soak');
    expect((await lab.run('--resume')).code).toBe(0);
    expect(lab.diary()).toEqual(['inject', 'soak', 'second', 'heal-succeeded', 'mend']);

    const { code, reasons } = await lab.run('--resume');
    expect([code, reasons]).toEqual([0, {}]);
  });

  test('whose clean-up fails exits with 3, and resuming starts its service for that alone', async () => {
    const lab = new Lab(
      {
        steps: { target: server(), work: user('work') },
        finally: {
          flush: step(`${tell('flush')}; ! [ -e /hold/flush ]`, { services: ['target'], volumes: ['./hold:/hold'] }),
        },
      },
      'flush',
    );
    expect(await lab.run()).toMatchObject({ code: 3, stdout: expect.stringContaining('output_id: success') });
    expect(lab.diary()).toEqual(['work', 'flush']);

    lab.remove('hold/flush');
    expect((await lab.run('--resume')).code).toBe(0);
    expect(lab.diary()).toEqual(['flush']);
  });
});

describeWith('podman', 'a sweep on one server', () => {
  const sweep = (target: object) => ({
    steps: {
      target,
      prepare: user('prepare', { resume: 'restart' }),
      sweep: {
        needs: ['prepare'],
        services: ['target'],
        matrix: { size: ['a', 'b', 'c'] },
        steps: { load: holding('$SIZE', { env: { SIZE: '=$.item.size' } }) },
      },
    },
  });

  test('with resume: restart goes on where it stopped, until the server changes', async () => {
    const lab = new Lab(sweep(server({ resume: 'restart' })), 'b');
    expect((await lab.interrupt('sweep[1].load', 'SIGTERM')).code).toBe(3);
    lab.remove('hold/b');
    const resumed = await lab.run('--resume');
    expect([resumed.code, lab.diary()]).toEqual([0, ['prepare', 'b', 'c']]);

    lab.write('workflow.yaml', yaml(sweep(server({ resume: 'restart', env: { TUNING: 'new' } }))));
    expect([(await lab.run('--resume')).code, lab.diary()]).toEqual([0, ['prepare', 'a', 'b', 'c']]);
  });
});

describeWith('podman', 'a chain of services', () => {
  // Each says goodbye to the one below it, after a pause in which that would be gone if it were stopped too.
  const above = (below: string, word: string) => server({ services: [below] }, `sleep 1; ${tell(word, below)}`);
  const CHAIN = { store: server(), target: above('store', 'target-ends') };
  const last = (keys = {}) =>
    step(`trap 'sleep 1; ${tell('user-ends')}; exit 1' TERM; echo up; sleep 3600 & wait`, {
      services: ['target'],
      ready: { log: 'up' },
      closure_wait_timeout: 60_000,
      ...keys,
    });
  const diaries = (lab: Lab) => [lab.diary('target'), lab.diary('store')];

  test('stops from its top after an interrupt, through a loop too', async () => {
    const lab = new Lab({ steps: { ...CHAIN, loop: { repeat: 1, steps: { user: last() } } } });
    expect((await lab.interrupt('loop[0].user')).code).toBe(3);
    expect(diaries(lab)).toEqual([['user-ends'], ['target-ends']]);
  });

  test('stops from its top when another step fails the run', async () => {
    const failing = step('exit 1', { wait_for: '=$.steps.user.starting.started' });
    const lab = new Lab({ steps: { ...CHAIN, user: last(), failing } });
    expect((await lab.run()).code).toBe(3);
    expect(diaries(lab)).toEqual([['user-ends'], ['target-ends']]);
  });
});
