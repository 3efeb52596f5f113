/**
 * Whom git would trust, and the certificate that it would show. Trusting fewer is safe, as git
 * takes over when a handshake fails. Node's own variables do not count, as they do not for git.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type { SourceContext } from '../../../driver';
import { expandHome } from '../../settings';
import { Declined } from '../channel';
import { isTrue, variable } from '../values';
import type { HttpOptions } from './options';

/** Where systems keep the authorities that their curl is built to read. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const GITS_OWN_VARIABLE = /^(GIT_SSL_(?!(CAINFO|CAPATH|CERT|KEY|NO_VERIFY)$)|CURL_SSL_BACKEND$)/i;
/** Whether these count depends on how curl was built. */
const DEFAULT_TRUST_VARIABLE = /^((NIX_)?SSL_CERT_(FILE|DIR)|CURL_CA_BUNDLE)$/i;
/** OpenSSL reads no other file of a folder. */
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/** Absolute paths. */
export interface TlsFiles {
  readonly verifies: boolean;
  readonly bundle?: string;
  readonly folder?: string;
  readonly cert?: string;
  readonly key?: string;
}

export function tlsFiles(
  { projectDir }: SourceContext,
  { values }: HttpOptions,
  env: NodeJS.ProcessEnv,
): TlsFiles {
  const verifies = isTrue(values.get('sslverify') ?? 'true');
  const usesDefaultTrust = verifies && !values.has('sslcainfo');
  const name = Object.keys(env).find(
    (name) =>
      env[name] !== undefined &&
      (GITS_OWN_VARIABLE.test(name) || (usesDefaultTrust && DEFAULT_TRUST_VARIABLE.test(name))),
  );
  if (name !== undefined) throw new Declined(`${name} is set`);
  if (!/^(openssl|gnutls)$/.test(values.get('sslbackend') ?? 'openssl'))
    throw new Declined('http.sslBackend is set');
  const isWindows = process.platform === 'win32';
  if (isWindows && usesDefaultTrust) throw new Declined('Windows decides whom it trusts');

  const pathOf = (setting: string): string | undefined => {
    const value = values.get(setting);
    if (value === undefined) return undefined;
    const isVariable = variable(env, `GIT_SSL_${setting.slice(3).toUpperCase()}`) !== undefined;
    const path = isVariable ? value : expandHome(value, env);
    // Git for Windows starts such a path in its own folder.
    if (path === '' || (isWindows && path.startsWith('/')))
      throw new Declined(`http.${setting} has an unusual form`);
    return resolve(projectDir, path);
  };
  const bundle = pathOf('sslcainfo') ?? SYSTEM_BUNDLES.find((file) => existsSync(file));
  if (verifies && bundle === undefined) throw new Declined("the system's authorities are unknown");
  return {
    verifies,
    ...(verifies && { bundle, folder: pathOf('sslcapath') }),
    cert: pathOf('sslcert'),
    key: pathOf('sslkey'),
  };
}

export async function tlsOptions(files: TlsFiles): Promise<ConnectionOptions> {
  const { verifies, bundle, folder, cert, key } = files;
  const { createSecureContext } = await import('node:tls');
  try {
    const hashed = folder ? readdirSync(folder).filter((name) => HASHED_NAME.test(name)) : [];
    const authorities = [bundle ?? [], hashed.map((name) => join(folder ?? '', name))].flat();
    const secureContext = createSecureContext({
      ca: authorities.map((file) => readFileSync(file)),
      ...(cert !== undefined && { cert: readFileSync(cert), key: readFileSync(key ?? cert) }),
    });
    return { secureContext, rejectUnauthorized: verifies };
  } catch {
    throw new Declined('a certificate or its key cannot be read');
  }
}
