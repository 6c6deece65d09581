// Decides what of a run's events is kept, and in which form.
import type { RunEvent } from '../../engine/events.ts';
import { endedEarly } from '../../engine/step-ending.ts';
import { isAboutMetrics } from '../../engine/verdict.ts';
import type { Value } from '../../schema/value.ts';
import type { Entry } from '../format/format.ts';
import { storeValue, type StoredValue } from '../format/stored-value.ts';

function unlessEmpty(list: readonly string[] | undefined): readonly string[] | undefined {
  return list?.length ? list : undefined;
}

function store(value: Value | undefined): StoredValue | undefined {
  return value === undefined ? undefined : storeValue(value);
}

/** What a resumed run needs of a step. */
function resumable({
  stages,
  masked,
  turns,
  fingerprint: print,
}: RunEvent<'step-ended' | 'step-checkpoint'>): Omit<Entry<'step-checkpoint'>, 'time' | 'type' | 'step'> {
  return {
    masked: masked || undefined,
    fingerprint: print && {
      origin: print.origin,
      basis: print.basis,
      fields: print.fields,
      environment: print.environment,
      revision: print.revision,
      durationMs: print.durationMs,
      artifacts: print.artifacts,
      identity: print.identity,
    },
    turns,
    stages: stages.map(({ stage, output, data }) => ({ stage, output, data: masked ? undefined : store(data) })),
  };
}

function stepEnded(event: RunEvent<'step-ended'>): Entry<'step-ended'> {
  const { time, type, step, outcome, cause, cut, message } = event;
  return {
    time,
    type,
    step,
    outcome,
    message,
    cause,
    cut: cut?.map(({ field, reason, unread }) => ({ field, reason, unread: unread || undefined })),
    // A reader of version 1 need not know `cause` or `cut`, and must still not take the result for a whole one.
    cutShort: endedEarly(event) || cut?.some(({ unread }) => !unread) || undefined,
    usage: event.usage,
    reused: event.reused || undefined,
    artifacts: unlessEmpty(event.artifacts),
    ...resumable(event),
  };
}

/** Fields are named one by one, so that nothing new in an event reaches the disk unnoticed. */
export function toEntries(event: RunEvent): Entry[] {
  const { time, type } = event;
  switch (type) {
    case 'run-started':
      return [];
    case 'run-ended': {
      const { outcome, verdict } = event;
      const metricsFailed = verdict.reasons.some(isAboutMetrics) || undefined;
      // The last line stays short, so that listing runs never reads their outputs.
      return [
        { time, type: 'result', diagnostics: event.diagnostics, outputId: event.outputId, data: store(event.data) },
        { time, type: 'end', outcome, metricsFailed, verdict },
      ];
    }
    case 'step-created':
      return [{ time, type, step: event.step, kind: event.kind, after: unlessEmpty(event.after) }];
    case 'step-resumed':
      return [{ time, type, step: event.step, reused: event.reused, reason: event.reason }];
    case 'step-activity': {
      const { step, stage, activity } = event;
      return [{ time, type, step, stage, activity, waitingFor: unlessEmpty(event.waitingFor) }];
    }
    case 'step-deployed': {
      const { step, deployer, source, sourceId, command, resources } = event;
      return [{ time, type, step, deployer, source, sourceId, command: unlessEmpty(command), resources }];
    }
    case 'step-output':
      // Its data is stored once, with the step's end.
      return [{ time, type, step: event.step, stage: event.stage, output: event.output }];
    case 'step-retrying': {
      const { step, attempt, attempts, delayMs, message } = event;
      return [{ time, type, step, attempt, attempts, delayMs, message }];
    }
    case 'step-fault':
      return [{ time, type, step: event.step, by: event.by, fault: event.fault, state: event.state }];
    case 'step-ended':
      return [stepEnded(event)];
    case 'step-began':
      return [{ time, type, step: event.step }];
    case 'step-checkpoint':
      return [{ time, type, step: event.step, ...resumable(event) }];
    case 'undo-owed': {
      const { key, work, step, undo, waived } = event;
      return [{ time, type, key, work, step, undo, waived }];
    }
    case 'undo-paid':
      return [{ time, type, key: event.key, work: event.work }];
    case 'items-planned':
      return [{ time, type, step: event.step, total: event.total }];
    case 'item-started':
      return [
        {
          time,
          type,
          step: event.step,
          index: event.index,
          label: event.label,
          key: event.key,
          variant: event.variant,
        },
      ];
    case 'item-ended': {
      const { step, index, failed, cancelled, message } = event;
      return [{ time, type, step, index, failed: failed || undefined, cutShort: cancelled || undefined, message }];
    }
    case 'pull':
      if (event.state === 'progress') return [];
      return [{ time, type, image: event.image, state: event.state, detail: event.detail }];
    case 'log':
      // Of the debug log only what steps said is kept, and not the graph of the workflow or of each item.
      if (event.level === 'debug' && (event.step === undefined || event.step.endsWith(']'))) return [];
      return [{ time, type, level: event.level, step: event.step, message: event.message }];
    case 'warning':
      return [{ time, type, diagnostic: event.diagnostic }];
    case 'metric-declared': {
      const { metric, unit, better, tolerance, absoluteTolerance, bounded, every } = event;
      return [{ time, type, metric, unit, better, tolerance, absoluteTolerance, bounded, every }];
    }
    case 'metric-sampled': {
      const { metric, labels, status, value, min, max, reason, reusedFrom } = event;
      return [{ time, type, metric, labels, status, value, min, max, reason, reusedFrom }];
    }
    case 'metric-compared': {
      const { step, metric, labels, against, verdict, isSettled, hasMissing, pair, pairs } = event;
      const { change, interval, difference, differenceInterval, base, roundsToSettle } = event;
      const estimate = { change, interval, difference, differenceInterval, base, roundsToSettle };
      return [{ time, type, step, metric, labels, against, verdict, isSettled, hasMissing, pair, pairs, ...estimate }];
    }
    case 'baseline-read':
      return [{ time, type, baseline: event.baseline }];
  }
}
