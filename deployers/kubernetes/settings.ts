import type { V1Container, V1PodSpec, V1ResourceRequirements } from '@kubernetes/client-node';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import type { ObjectType } from '../../schema/types.ts';
import { NANOSECONDS } from '../../schema/units.ts';
import type { ValueMap } from '../../schema/value.ts';
import { podSpecType, QUANTITIES, toApiValue } from './pod-types.ts';

function matching(pattern: RegExp, rule: string): t.Declared<string> {
  return t.string({ check: (text) => (pattern.test(text) ? undefined : rule) });
}

function checkHost(host: string): string | undefined {
  const text = host.includes('://') ? host : `https://${host}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol) ? undefined : 'must be host[:port], or an http or https URL';
}

const CERTIFICATE = matching(/-----BEGIN CERTIFICATE-----/, 'must be the PEM text of a certificate');
const KEY = matching(/-----BEGIN [A-Z ]*PRIVATE KEY-----/, 'must be the PEM text of a private key');
const DURATION = t.integer({ min: 100_000_000n, units: NANOSECONDS });

const CONNECTION = t.settings('Connection', {
  host: t.optional(t.string({ check: checkHost }), { conflicts: ['kubeconfig', 'context'] }),
  kubeconfig: t.optional(t.string({ min: 1 })),
  context: t.optional(t.string({ min: 1 })),
  path: t.withDefault(t.string(), '/api'),
  username: t.optional(t.string(), { requiredIf: ['password'] }),
  password: t.optional(t.string(), { requiredIf: ['username'], secret: true }),
  bearerToken: t.optional(t.string(), { secret: true }),
  cacert: t.optional(CERTIFICATE, { requiredIf: ['cert', 'key'] }),
  cert: t.optional(CERTIFICATE, { requiredIf: ['key'] }),
  key: t.optional(KEY, { requiredIf: ['cert'], secret: true }),
  serverName: t.optional(t.string()),
  insecure: t.withDefault(t.bool(), false),
  qps: t.withDefault(t.float({ min: 0 }), 5),
  burst: t.withDefault(t.integer({ min: 0n }), 10n),
});

const TIMEOUTS = t.settings('Timeouts', {
  http: t.withDefault(DURATION, 15_000_000_000n),
  start: t.optional(DURATION),
});

const METADATA = t.settings('ObjectMeta', {
  name: t.optional(matching(/^[a-z0-9]([-.a-z0-9]{0,251}[a-z0-9])?$/, 'must be a lower-case DNS name'), {
    conflicts: ['generateName'],
  }),
  generateName: t.optional(matching(/^[a-z0-9][-.a-z0-9]{0,252}$/, 'must be the start of a lower-case DNS name')),
  namespace: t.optional(matching(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/, 'must be a lower-case DNS label')),
  labels: t.optional(t.map(t.string(), t.string())),
  annotations: t.optional(t.map(t.string(), t.string())),
});

const HELPER = t.settings('Helper', {
  image: t.required(t.string({ min: 1 })),
  resources: t.optional(t.settings('HelperResources', { requests: QUANTITIES, limits: QUANTITIES })),
});

export type Connection = t.Infer<typeof CONNECTION>;

export interface PodSettings {
  readonly metadata: t.Infer<typeof METADATA>;
  /** Its integers are really `bigint`s. The engine only passes them on. */
  readonly spec: Partial<V1PodSpec> & { readonly pluginContainer: V1Container };
}

/** For the containers that copy files and artifacts. */
export interface HelperSettings {
  readonly image: string;
  readonly resources?: V1ResourceRequirements;
}

export interface KubernetesSettings {
  readonly helper?: HelperSettings;
  readonly connection: Connection;
  readonly timeouts: t.Infer<typeof TIMEOUTS>;
  readonly pod: PodSettings;
}

let declared: Promise<ObjectType> | undefined;

export function kubernetesSettings(): Promise<ObjectType> {
  return (declared ??= podSpecType().then((spec) => {
    const pod = t.settings('Pod', { metadata: t.withDefault(METADATA, {}), spec: t.withDefault(spec, {}) });
    return t.settings('KubernetesSettings', {
      connection: t.withDefault(CONNECTION, {}),
      timeouts: t.withDefault(TIMEOUTS, {}),
      pod: t.withDefault(pod, {}),
      helper: t.optional(HELPER),
    });
  }));
}

export async function toSettings(value: ValueMap): Promise<KubernetesSettings> {
  const type = await kubernetesSettings();
  return toNative<KubernetesSettings>(type, toApiValue(type, value));
}
