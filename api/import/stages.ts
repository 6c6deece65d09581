// A sequence's stages and jobs, as steps that need those before them.
import { LIMITS } from '../../source/limits.ts';
import { MapNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { suggest } from '../../util/suggest.ts';
import { grouped, quote } from '../../util/wording.ts';
import { convertFileIntrospection, convertTest } from './checks.ts';
import { convertCompose } from './compose.ts';
import { ordering, type ConvertedJob, type Converter, type Draft, type Job, type StepDraft } from './draft.ts';
import { convertBuild, convertDockerfile } from './preparations.ts';
import { publishesPorts } from './run-options.ts';
import { Fields } from './reader.ts';
import { bodyOf } from './tolerance.ts';
import { accessor, Expression, joinText, typeOf, type Setting } from './values.ts';

const CONVERTERS = new Map<string, Converter>([
  ['rigel.plugins.core.ComposePlugin', convertCompose],
  ['rigel.plugins.core.TestPlugin', convertTest],
  ['rigel.plugins.core.DockerfilePlugin', convertDockerfile],
  ['rigel.plugins.core.BuildXPlugin', convertBuild],
  ['file_intro_plugin.FileIntrospectionPlugin', convertFileIntrospection],
]);

type Placing = Pick<Job, 'isDependency' | 'needs' | 'services'>;

/** Each method takes the steps that come before, and gives those that whatever follows must wait for. */
export class StageConverter {
  readonly #draft: Draft;
  readonly #jobs: Fields;
  readonly #application: Fields;

  constructor(draft: Draft, jobs: Fields, application: Fields) {
    this.#draft = draft;
    this.#jobs = jobs;
    this.#application = application;
  }

  stages(list: Node | undefined, before: readonly string[], isInParallel = false): readonly string[] {
    const { reader } = this.#draft;
    return reader.items(list, 'the stages').reduce((needs, node) => {
      const stage = reader.fields(node, 'a stage');
      if (!stage.entries.has('parallel'))
        return this.#jobStage(stage.allow(['jobs', 'dependencies', 'description']), needs);
      if (!isInParallel) return this.#parallelStage(stage.allow(['parallel', 'matrix', 'description']), needs);
      return reader.error('invalid-value', 'a parallel stage cannot hold another', node) ?? needs;
    }, before);
  }

  /** `use` is a job's name, or `{name, with}`. */
  job(use: Node, placing: Placing): ConvertedJob {
    const { reader } = this.#draft;
    const entry = use instanceof MapNode ? reader.fields(use, 'a job of a stage').allow(['name', 'with']) : undefined;
    const nameNode = entry ? entry.need('name') : use;
    const name = reader.constant(nameNode);
    const declared = this.#jobs.entries.get(name);
    if (!declared) {
      if (nameNode)
        reader.error(
          'unknown-name',
          `there is no job ${quote(name)}`,
          nameNode,
          suggest(name, this.#jobs.entries.keys()),
        );
      return { ids: [] };
    }
    const subject = `the job ${quote(name)}`;
    const job = reader
      .fields(declared.value, subject, declared.key)
      .allow(['plugin', 'with', 'description'], 'warning');
    const place = job.need('plugin');
    const plugin = reader.constant(place);
    const convert = CONVERTERS.get(plugin);
    if (place && !convert) {
      const hint = plugin.startsWith('rigel.plugins.aws.')
        ? 'jobs on AWS cannot be converted'
        : (suggest(plugin, CONVERTERS.keys())?.match(/^did.*/)?.[0] ??
          'pack its code as an image, and run that as a component');
      reader.error('not-imported', `there is nothing like the Python plugin ${quote(plugin)}`, place, hint);
    }
    if (!place || !convert) return { ids: [] };
    const entries = [job, entry].flatMap((owner): [string, Entry][] => [
      ...reader.fields(owner?.get('with'), 'with').entries,
    ]);
    const settings = new Fields(reader, subject, declared.key, new Map(entries));
    return convert({ name, place, settings, application: this.#application, ...placing }, this.#draft);
  }

  #jobStage(stage: Fields, before: readonly string[]): readonly string[] {
    const { reader, steps } = this.#draft;
    let needs = before;
    const services: string[] = [];
    const dependencies = reader.items(stage.get('dependencies'), 'dependencies').map((use) => {
      const dependency = this.job(use, { isDependency: true, needs, services: [...services] });
      if (dependency.canServe) services.push(...dependency.ids);
      else if (dependency.ids.length > 0) needs = dependency.ids;
      return { ...dependency, use };
    });
    let isStopped = false;
    for (const use of reader.items(stage.need('jobs'), 'jobs')) {
      const { ids, awaits = [] } = this.job(use, { isDependency: false, needs, services: isStopped ? [] : services });
      if (ids.length === 0) continue;
      if (awaits.some((id) => services.includes(id))) isStopped = true;
      else if (isStopped) {
        const message =
          "an earlier job reads a dependency's artifact, so the dependencies have stopped before this one";
        reader.error('not-imported', message, use, 'move the job that reads the artifact to the end of the stage');
      }
      needs = ids;
    }
    for (const { ids, canServe, duration, use } of dependencies) {
      const isListed = (id: string): boolean =>
        [...steps.values()].some((step) => (step.services as string[] | undefined)?.includes(id));
      if (!canServe || ids.some(isListed)) continue;
      const end = duration ? 'for its timeout, or until it exits' : 'until it exits';
      reader.warn(`no job runs beside this dependency, so it runs ${end}`, use);
      for (const id of ids) Object.assign(steps.get(id) ?? {}, { duration });
    }
    if (services.length > 0 && reader.data.has('simulation_address')) {
      reader.data.set('simulation_address', {
        reason: 'its component has stopped, with the stage that it was a dependency of',
      });
    }
    // The next stage starts once the dependencies have stopped.
    return [...new Set([...(needs === before && services.length > 0 ? [] : needs), ...services])];
  }

  #parallelStage(stage: Fields, before: readonly string[]): readonly string[] {
    const draft = this.#draft;
    const { reader, steps, components } = draft;
    const { data } = reader;
    const matrix = this.#readMatrix(stage.get('matrix'));
    // What a combination stores is lost after its stage.
    reader.data = new Map(data);
    for (const [name, [first = '']] of matrix)
      reader.data.set(name, new Expression(`$.item${accessor(name)}`, typeOf(first)));
    const body = matrix.size > 0 ? new Map<string, StepDraft>() : steps;
    [draft.steps, draft.components] = [body, new Map(components)];
    const last = this.stages(stage.need('parallel'), matrix.size > 0 ? [] : before, true);
    [draft.steps, reader.data] = [steps, data];
    if (matrix.size === 0) return last;
    for (const [name, component] of draft.components) {
      if (component !== components.get(name)) draft.components.set(name, { ...component, isOutOfReach: true });
    }
    if (body.size === 0) return before;
    const size = [...matrix.values()].reduce((product, values) => product * values.length, 1);
    const place = stage.entries.get('matrix')?.key;
    if (place && size > LIMITS.matrixItems)
      reader.error('limit', `the matrix has more than the limit of ${grouped(LIMITS.matrixItems)} combinations`, place);
    if (place && size > 1 && [...body.values()].some(publishesPorts)) {
      reader.warn(
        'the combinations run at once, so they cannot share a published port',
        place,
        'set "parallelism" to 1 if they do',
      );
    }
    return [draft.add('sweep', { ...ordering(before, []), matrix, parallelism: BigInt(size), ...bodyOf(body) })];
  }

  /** A list of mixed types becomes text. Among floats, `0` would otherwise reach a command as `0.0`. */
  #readMatrix(node: Node | undefined): Map<string, Setting[]> {
    const { reader } = this.#draft;
    const lists = Array.from(reader.fields(node, 'matrix').entries, ([name, { key, value }]): [string, Setting[]] => {
      const values = reader.items(value, `the matrix's ${quote(name)}`).map((item) => reader.value(item));
      if (values.length === 0) reader.error('invalid-value', `the matrix has no values for ${quote(name)}`, key);
      const isUniform = new Set(values.map(typeOf)).size === 1 && !values.some((each) => each instanceof Expression);
      return [name, isUniform ? values : values.map((each) => joinText([each]))];
    });
    return new Map(lists);
  }
}
