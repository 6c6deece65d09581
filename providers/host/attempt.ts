// An attempt of a host step, up to the start of its command.
import { resolve } from 'node:path';
import { proxyExemptions } from '../../deployers/shared/services.ts';
import type { StepContext } from '../../engine/provider.ts';
import { causeOf, messageOf } from '../../util/errors.ts';
import { makeFolders } from '../../util/make-folders.ts';
import { makeStepFolder } from '../container/artifact-folder.ts';
import type { StartedProcess } from '../container/readiness.ts';
import { shellCommand, shownShellCommand } from '../container/shell.ts';
import { supervise, type History } from '../container/supervise.ts';
import { WatchedProcess } from '../container/watched-process.ts';
import type { Deployed } from '../shared/deployed-step.ts';
import type { Quiet } from '../shared/launch/quiet.ts';
import { servicesOf } from '../shared/launch/services.ts';
import { typedFields } from '../shared/typed-fields.ts';
import { startCommand } from './command.ts';
import { copyingFromHost } from './copy-out.ts';
import { HOST_FIELDS, type HostFields } from './fields.ts';

async function start(step: StepContext, fields: HostFields, cwd: string, graceMs: number): Promise<StartedProcess> {
  const { session } = step;
  const { run, command = [], ready } = fields;
  session.secrets.addProxyPasswords(fields.env ?? {});
  if (fields.artifacts?.length) await makeStepFolder(step);
  try {
    makeFolders(cwd);
  } catch (error) {
    throw new Error(`cannot make its working folder ${cwd}: ${causeOf(error)}`, { cause: error });
  }
  const shown = run ? shownShellCommand(run) : command;
  session.emit({ type: 'step-deployed', step: step.path, deployer: 'host', source: 'host', command: shown });
  const env = { ...session.options.env, PWD: cwd, ...fields.env };
  const spec = {
    command: run ? shellCommand(run) : command,
    cwd,
    env: { ...env, ...proxyExemptions(env, servicesOf(step)) },
    readyPort: ready?.port === undefined ? undefined : Number(ready.port),
    readyCommand: ready?.command,
    graceMs,
  };
  step.signal.throwIfAborted();
  return startCommand(spec, step.signal);
}

export function hostAttempt(step: StepContext, quiet: Quiet<StepContext>, history: History): Deployed {
  let watched: WatchedProcess | undefined;
  return {
    async work(attempt) {
      const fields = typedFields(HOST_FIELDS, attempt.fields);
      const cwd = resolve(step.session.options.contextFolder, fields.workdir ?? '.');
      step.begin(step.hasStarted ? 'running' : 'starting', 'deploying');
      try {
        attempt.usage.begin();
        watched = new WatchedProcess(await start(step, fields, cwd, attempt.graceMs), 'the command', step);
      } catch (error) {
        if (step.stopReason) return { stage: 'closed' };
        return { stage: 'crashed', text: `it could not start: ${messageOf(error)}` };
      }
      return supervise({ step, watched, fields, attempt, history, quiet, copyOut: copyingFromHost(cwd, step) });
    },
    withOutput: (message) => watched?.withOutput(message) ?? message,
    async release() {
      if (watched) await step.session.inBackground(watched.process.remove());
    },
  };
}
