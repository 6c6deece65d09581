// `arcaflow-ts`: the public API, and the one place that wires the default providers and deployers.
import { readConfig, type EngineConfig } from './api/config.ts';
import { deploymentsOf } from './api/deployments.ts';
import { Engine } from './api/engine.ts';
import type { YamlSource } from './api/yaml-source.ts';
import { builtinDeployer, type InProcessPlugin } from './deployers/builtin/index.ts';
import type { Deployer } from './deployers/deployer.ts';
import { dockerDeployer } from './deployers/docker/index.ts';
import { kubernetesDeployer } from './deployers/kubernetes/index.ts';
import { nodeDeployer } from './deployers/node/index.ts';
import { podmanDeployer } from './deployers/podman/index.ts';
import { pythonDeployer } from './deployers/python/index.ts';
import type { LogLevel } from './engine/events.ts';
import type { Provider } from './engine/provider.ts';
import { standardFunctions, type ExpressionFunction } from './expr/index.ts';
import { containerProvider } from './providers/container/index.ts';
import { dummyProvider } from './providers/dummy/index.ts';
import { faultProvider } from './providers/fault/index.ts';
import { foreachProvider } from './providers/foreach/index.ts';
import { hostProvider } from './providers/host/index.ts';
import { workflowProvider } from './providers/workflow/index.ts';
import type { Deployments } from './providers/shared/launch/deployments.ts';
import { pluginProvider } from './providers/plugin/index.ts';
import { BUILTIN_PLUGINS } from './plugins/index.ts';

export { ArcaflowError, ConfigError, InputError, RunError, WorkflowError } from './api/errors.ts';
export { yamlFile, yamlText } from './api/yaml-source.ts';
export { formatJson } from './schema/print/format-json.ts';
export { renderDiagnostic } from './source/diagnostics/render.ts';

// For those who run workflows.
export type { LoadOptions } from './api/engine.ts';
export type { RunOptions } from './api/run/execute.ts';
export type { HistoryGroup, HistoryRun, MetricHistory } from './api/metrics/history.ts';
export type { MetricResults } from './api/metrics/results.ts';
export type { LogEntry, LogOptions } from './api/records/logs.ts';
export type {
  RecordOptions,
  ReportOptions,
  RunDetails,
  RunSummary,
  StepSummary,
  UnreadableRun,
} from './api/records/runs.ts';
export type { RunResult } from './api/run/result.ts';
export type { Task } from './api/task.ts';
export type { Outline, Workflow } from './api/workflow.ts';
export type { Pruned } from './deployers/shared/cleanup/prune.ts';
export type {
  Activity,
  EventType,
  FaultState,
  GivenResources,
  MetricBaseline,
  MetricComparison,
  MetricDeclaration,
  MetricLabels,
  MetricSample,
  RunEvent,
  StepPath,
  Tags,
} from './engine/events.ts';
export type { EndCause, StepOutcome } from './engine/step-ending.ts';
export type { RunOutcome, RunStatus, Verdict, VerdictReason } from './engine/verdict.ts';
export type { TextOptions } from './report/formats/text.ts';
export type { BaseComparison, BaselineComparison, MetricGroup } from './report/results/groups.ts';
export type { Plain, PlainObject } from './schema/plain.ts';
export type { Diagnostic } from './source/diagnostics/diagnostic.ts';
export type { Engine, EngineConfig, LogLevel, YamlSource };

// For the authors of functions, providers and deployers: values, and the types that the SDK's `t` declares.
export type { ObjectType, OutputSchema, Property, Type } from './schema/types.ts';
export type { Key, Value, ValueMap } from './schema/value.ts';
export type { ExpressionFunction };

// For the author of a provider.
export type {
  Dependencies,
  Field,
  LoadContext,
  MayStart,
  Stage,
  StageResult,
  StepContext,
  StepDefinition,
  StepWarning,
  StopReason,
} from './engine/provider.ts';
export type { DiagnosticCode, Problem, Problems } from './source/diagnostics/problems.ts';
export type { Range } from './source/source-file.ts';
export type { Provider };

// For the author of a deployer.
export type {
  Container,
  ContainerFile,
  ContainerRuntime,
  ContainerSpec,
  Fault,
  FaultControl,
  Volume,
} from './deployers/container.ts';
export type { DeployerHost, Leftover, PluginProcess, PullProgress, Runtime } from './deployers/deployer.ts';
export type { Exit, LaunchOptions, Resources, Service } from './deployers/launch.ts';
export type { ContainerUsage, Measurement, Meter } from './deployers/usage.ts';
export type { ContainerFigures, StepUsage } from './engine/usage.ts';
export type { Deployer, InProcessPlugin };

export interface EngineOptions {
  /** More kinds of step. One with the `kind` of a default replaces it. */
  readonly providers?: readonly Provider[];
  /** More deployers. One with the `name` of a default replaces it. */
  readonly deployers?: readonly Deployer[];
  /** The names of the only deployers that configs and workflows may use. Host steps count as `host`. */
  readonly allowedDeployers?: readonly string[];
  /** More functions for expressions. `false` takes one away, as in `{readFile: false}`. */
  readonly functions?: Readonly<Record<string, ExpressionFunction | false>>;
  /** More plugins for `deployment_type: builtin`, by their `src`. The SDK's `definePlugin` makes them. */
  readonly plugins?: Readonly<Record<string, InProcessPlugin>>;
  /** What `getEnvVar`, the deployers and their child processes see: `process.env` by default. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** Overrides the config's. */
  readonly logLevel?: LogLevel | undefined;
  /** A folder to keep plugins' schemas in between runs. By default there is none. */
  readonly cacheFolder?: string | undefined;
  /** Where `record` and `resume` find runs: the same folder as the command's by default. */
  readonly recordsFolder?: string | undefined;
}

function allDeployers({ deployers = [], plugins = {}, allowedDeployers }: EngineOptions): Deployer[] {
  const own = Object.entries(plugins).map(([src, plugin]) => [src, () => Promise.resolve(plugin)] as const);
  const builtin = builtinDeployer(new Map<string, () => Promise<InProcessPlugin>>([...BUILTIN_PLUGINS, ...own]));
  const all = [podmanDeployer, dockerDeployer, kubernetesDeployer, builtin, nodeDeployer, pythonDeployer, ...deployers];
  return [...new Map(all.map((deployer) => [deployer.name, deployer])).values()].filter(
    ({ name }) => allowedDeployers?.includes(name) ?? true,
  );
}

function allProviders(
  deployments: Deployments,
  { providers = [], allowedDeployers }: EngineOptions,
): Map<string, Provider> {
  const all = [
    pluginProvider(deployments),
    // Where a step's keys imply several kinds, the earlier one wins.
    containerProvider(deployments),
    hostProvider(deployments, allowedDeployers?.includes('host') ?? true),
    faultProvider(deployments),
    foreachProvider,
    workflowProvider,
    dummyProvider,
    ...providers,
  ];
  return new Map(all.map((provider) => [provider.kind, provider]));
}

/** Rejects with a `ConfigError` if the config has mistakes. */
export async function createEngine(
  config: EngineConfig | YamlSource = {},
  options: EngineOptions = {},
): Promise<Engine> {
  const { env = process.env, cacheFolder, recordsFolder } = options;
  const deployers = allDeployers(options);
  const read = await readConfig(config, deployers, env);
  const deployments = deploymentsOf(read, deployers, { env, cacheFolder });
  return new Engine({
    config: read,
    logLevel: options.logLevel ?? read.log.level,
    env,
    recordsFolder,
    deployments,
    providers: { byKind: allProviders(deployments, options), defaultKind: 'plugin' },
    functions(contextFolder) {
      const functions = standardFunctions({ contextFolder, env });
      for (const [name, given] of Object.entries(options.functions ?? {})) {
        if (given) functions.set(name, given);
        else functions.delete(name);
      }
      return functions;
    },
  });
}
