import * as t from '../../schema/declare.ts';
import { NANOSECONDS } from '../../schema/units.ts';
import { commonContainerSettings, commonHostSettings, pullPolicy, textLike } from '../shared/image-settings.ts';
import { ADDRESS_RULE, parseAddress } from './connection/endpoint.ts';

const certificate = textLike(/-----BEGIN CERTIFICATE-----/, 'a certificate as PEM text');

const connection = t.settings('DockerConnection', {
  host: t.optional(t.string({ check: (text) => (parseAddress(text) ? undefined : ADDRESS_RULE) })),
  cacert: t.optional(certificate, { requiredIf: ['cert', 'key'] }),
  cert: t.optional(certificate, { requiredIf: ['key'] }),
  key: t.optional(textLike(/-----BEGIN [A-Z ]*PRIVATE KEY-----/, 'a private key as PEM text'), {
    requiredIf: ['cert'],
    secret: true,
  }),
});

const timeouts = t.settings('DockerTimeouts', {
  http: t.withDefault(t.integer({ min: 100_000_000n, units: NANOSECONDS }), 15_000_000_000n),
});

const container = t.settings('DockerContainer', {
  ...commonContainerSettings,
  Env: t.optional(
    t.either(
      t.map(textLike(/^\w+$/, 'letters, digits and "_"'), t.string()),
      t.list(textLike(/^[^=]+=/, 'NAME=value')),
    ),
  ),
});

const host = t.settings('DockerHost', {
  ...commonHostSettings,
  NetworkMode: t.optional(
    textLike(/^(container:)?[a-z\d][\w.-]*$/i, 'none, bridge, host, container:NAME or the name of a network'),
  ),
  CgroupnsMode: t.optional(textLike(/^(|host|private)$/, 'host or private')),
});

const deployment = t.settings('DockerDeployment', {
  imagePullPolicy: pullPolicy,
  startDelayMS: t.withDefault(t.integer({ min: 0n, max: 2n ** 31n - 1n }), 0n),
  container: t.withDefault(container, {}),
  host: t.withDefault(host, {}),
  network: t.optional(t.settings('DockerNetwork', {})),
  platform: t.optional(t.settings('DockerPlatform', {})),
});

export const dockerSettings = t.settings('DockerDeployer', {
  connection: t.withDefault(connection, {}),
  timeouts: t.withDefault(timeouts, {}),
  deployment: t.withDefault(deployment, {}),
});

export type DockerSettings = t.Infer<typeof dockerSettings>;
