// Resuming gives what a fresh run would, wherever the earlier runs were cut off and whatever has changed since.
import fc from 'fast-check';
import { inputs, workflows } from './random-workflows.ts';
import { World } from '../../support/world.ts';

// A longer search: RESUME_SEED=7 RESUME_RUNS=1000 npm run jest -- test/engine/resume/properties --testTimeout 3600000
const search = { seed: Number(process.env.RESUME_SEED ?? 12), numRuns: Number(process.env.RESUME_RUNS ?? 60) };
const cut = fc.option(fc.record({ by: fc.constantFrom('signal', 'kill'), at: fc.oneof(fc.nat(50), fc.nat(200)) }), {
  nil: undefined,
  freq: 3,
});
const failing = fc.subarray(['s0', 's1', 's2', 's0s0', 's1s0', 's1s1'], { maxLength: 1 });
const earlierRuns = fc.array(fc.record({ input: fc.option(inputs, { freq: 2 }), cut, failing }), {
  minLength: 1,
  maxLength: 3,
});

/** Each answer says which run gave it, and only that may differ from a fresh run. A monitor may be stopped unstarted. */
function comparable({ result, error }) {
  if (!result) throw error;
  return JSON.parse(
    JSON.stringify(result.toJSON().data, (key, value) => (key === 'run' || key.endsWith('m') ? undefined : value)),
  );
}

/** The runs that gave the answers in a step's outputs, those of a loop's items too. */
function runsIn(data): bigint[] {
  if (typeof data !== 'object') return [];
  return 'run' in data ? [data.run] : Object.values(data).flatMap(runsIn);
}

/** Lists the results that are older than what they waited for, or that come from another run than their monitor's. */
function findStale(steps, own, around = {}) {
  const data = { ...around, ...own };
  return steps.flatMap(({ id, uses, companion, body, does }) => {
    const runs = body ? [] : runsIn(data[id]);
    const isAfter = ({ tag, step }) =>
      tag === 'soft-optional' ||
      step.does === 'inject' ||
      step.body ||
      runsIn(data[step.id]).every((run) => runs.every((own) => own >= run));
    const isPaired = (run) => runsIn(data[`${id}m`]).every((monitor) => monitor === run);
    const mustPair = (companion === 'service' || companion === 'stop_if') && does !== 'inject';
    const items = body ? (data[id]?.success?.data ?? []) : [];
    return [
      ...uses.filter((use) => !isAfter(use)).map(({ step }) => `${id} is older than ${step.id}`),
      ...(mustPair && !(body ? [] : runs).every(isPaired) ? [`${id} is paired with another run's monitor`] : []),
      ...items.flatMap((item) => findStale(body, item, data)),
    ];
  });
}

test('a resumed run gives the result of a fresh one, from work that belongs together', async () => {
  const property = fc.asyncProperty(
    workflows({ fates: ['other', 'error', 'inject'] }),
    earlierRuns,
    inputs,
    async ({ steps, text }, earlier, input) => {
      const world = new World();
      for (const run of earlier) {
        world.failing = new Set(run.failing);
        await world.run(text, { input: run.input ?? input, cut: run.cut });
      }
      world.failing.clear();
      const resumed = await world.run(text, { input });
      // The earlier input may have had an item that this one lacks, and a kill may have left that item's fault.
      const isLeftOver = resumed.error?.diagnostics.every(({ message }) => message.includes('was never undone'));
      if (isLeftOver) {
        expect(earlier).toContainEqual(
          expect.objectContaining({ input: expect.anything(), cut: expect.objectContaining({ by: 'kill' }) }),
        );
        resumed.result = resumed.error.result;
      }
      expect(comparable(resumed)).toEqual(comparable(await new World().run(text, { input, record: false })));
      expect(findStale(steps, resumed.result.data)).toEqual([]);
      expect([...world.faults].filter((name) => !isLeftOver || steps.some(({ id }) => id === name))).toEqual([]);
    },
  );
  await fc.assert(property, search);
});

test('with nothing changed nothing runs again, and every race has the same winner', async () => {
  const property = fc.asyncProperty(
    workflows({ fates: ['other', 'inject'], withRaces: true }),
    cut,
    inputs,
    async ({ text }, firstCut, input) => {
      const world = new World();
      if (firstCut) await world.run(text, { input, cut: firstCut });
      const whole = await world.run(text, { input });
      if (whole.error) throw whole.error;
      const again = await world.run(text, { input });
      expect(again.reasons).toEqual({});
      expect(again.ran).toEqual([]);
      expect(again.result.data).toEqual(whole.result.data);
    },
  );
  await fc.assert(property, search);
});
