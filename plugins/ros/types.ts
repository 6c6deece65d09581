// The inputs and outputs of the steps `check` and `watch`.
import { parseDuration } from '../../schema/units.ts';
import * as t from '../../sdk/t.ts';
import { parseRequirement } from './hpl/index.ts';

const about = (description: string): { display: { description: string } } => ({ display: { description } });
const text = t.string({ min: 1 });
const requirement = t.string({ syntax: (source) => parseRequirement(source).mistakes });

/** A bare number is refused, since it could be meant in any unit. */
function duration(mayBeZero: boolean): t.Declared<string> {
  const syntax = (source: string): t.TextMistake[] => {
    const milliseconds = parseDuration(source);
    if (milliseconds !== undefined && (mayBeZero || milliseconds > 0)) return [];
    const message =
      milliseconds === 0 ? 'nothing can be seen in no time' : 'a duration needs a unit, as in 500ms or 1m30s';
    return [{ message, start: 0, end: source.length }];
  };
  return t.string({ syntax });
}

const common = {
  requirements: t.required(t.list(requirement, { min: 1 }), about('In HPL, such as "globally: no /alarm".')),
  ignore: t.optional(duration(true), about('A time at the start whose messages do not count, such as 5s.')),
  constants: t.optional(t.map(text, t.any()), about('Values for the bare capital names in conditions.')),
  allow_silent: t.withDefault(t.bool(), false, about('Accepts a topic on which nothing came.')),
};

export const checkInput = t.object('CheckInput', {
  bag: t.required(
    text,
    about(
      'A folder that rosbag2 recorded, or a .bag or .mcap file. A relative path starts at the context or the working folder.',
    ),
  ),
  ...common,
});

export const watchInput = t.object('WatchInput', {
  url: t.required(t.string({ pattern: '^wss?://' }), about('Where rosbridge listens, such as ws://127.0.0.1:9090.')),
  duration: t.optional(
    duration(false),
    about('How long to watch, `ignore` included. Left out, until the step is stopped.'),
  ),
  fail_fast: t.withDefault(t.bool(), false, about('Ends at the first violation.')),
  ...common,
});

const verdict = t.object('Verdict', {
  requirement: t.required(t.string(), about('The requirement on one line, without its notes.')),
  id: t.optional(t.string(), about('From the note "# id".')),
  title: t.optional(t.string(), about('From the note "# title".')),
  passed: t.bool(),
  message: t.required(t.string(), about('The verdict and its reason, in words.')),
  topic: t.optional(t.string(), about('The topic of the message that decided.')),
  value: t.optional(t.string(), about('That message as JSON, with long arrays and texts cut.')),
  time: t.optional(t.float(), about("That message's time, in seconds from the start.")),
  matched: t.required(t.integer(), about("How many messages in the scope matched the pattern's first event.")),
  open: t.optional(t.integer(), about('For "causes": how many still had time for an answer at the end.')),
});

export const outputs = {
  success: t.object('CheckSuccess', { checks: t.list(verdict) }),
  error: t.object('CheckError', {
    error: t.required(t.string(), about('Why nothing could be judged, or the message of each verdict that failed.')),
    checks: t.list(verdict),
  }),
};

export type CheckInput = t.Infer<typeof checkInput>;
export type WatchInput = t.Infer<typeof watchInput>;
export type Verdict = t.Infer<typeof verdict>;
