// Trusts the same certificates as kubectl, which is written in Go. Node's defaults are narrower.
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import type { DeployerHost } from '../../deployer.ts';

/** Where the common systems keep the authorities that they trust. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** Each is PEM text. */
export interface Certificates {
  readonly ca?: string | undefined;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

/** A store that cannot be read adds no authority. */
function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function systemAuthorities(env: DeployerHost['env']): string[] {
  const folders = env.SSL_CERT_DIR?.split(delimiter) ?? [];
  const files = [
    ...(env.SSL_CERT_FILE ? [env.SSL_CERT_FILE] : SYSTEM_BUNDLES),
    ...folders.flatMap((folder) => orNone(() => readdirSync(folder).map((name) => join(folder, name)))),
    ...(env.NODE_EXTRA_CA_CERTS ? [env.NODE_EXTRA_CA_CERTS] : []),
  ];
  return [...new Set([...rootCertificates, ...files.flatMap((file) => orNone(() => [readFileSync(file, 'utf8')]))])];
}

/** An authority that the login names is the only one trusted, and it need not be a root. */
export function secureContextOf({ ca, cert, key }: Certificates, env: DeployerHost['env']): SecureContext {
  try {
    return createSecureContext({ ca: ca ?? systemAuthorities(env), cert, key, allowPartialTrustChain: true });
  } catch (error) {
    const { message } = error as Error;
    throw new Error(`cannot use the certificate and key of the Kubernetes login: ${message}`, { cause: error });
  }
}
