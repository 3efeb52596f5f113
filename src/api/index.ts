/** The library, `nx-vendor/api`. Whatever this file exports is promised for good. */
import type { Command } from '../commands/command';
import { type COMMANDS, findCommand } from '../commands/table';
import type { Failure } from '../display/problems';
import type { Warning } from '../model/events';
import { offer } from './offer';
import type { CallOptions } from './options';

export { VendorError } from './error';
export type { VendorEvent } from './options';

type Name = (typeof COMMANDS)[number]['name'];
type Types<Of> = NonNullable<Extract<(typeof COMMANDS)[number], { name: Of }>['types']>;
type Options<Of> = Types<Of>['options'] & CallOptions;
type Reported<Fields> = Fields & {
  /** Whether the command would exit with 0. */
  readonly ok: boolean;
  readonly warnings: readonly Warning[];
};
/** `Having` picks one of several results by its fields. */
type Result<Of, Having = object> = Reported<Extract<Types<Of>['result'], Having>>;

type Plain<Of> = (
  ...options: object extends Options<Of> ? [options?: Options<Of>] : [options: Options<Of>]
) => Promise<Result<Of>>;

/** The usual signature comes last, as `ReturnType` reads that one. */
interface WithAll<Given, One, All> {
  (options: Given & { all: true }): Promise<All>;
  (options: Given & { all: boolean }): Promise<All | One>;
  (options?: Given & { all?: false }): Promise<One>;
}

type InProjects<Of> = WithAll<
  Options<Of>,
  Result<Of>,
  {
    readonly ok: boolean;
    /** A project that fails stops no other. */
    readonly projects: readonly ({ readonly dir: string } & (
      Result<Of> | Reported<{ readonly ok: false; readonly errors: readonly Failure[] }>
    ))[];
  }
>;

type Format = {
  sbom: true;
  notices: true;
  lock: true;
  dot: true;
  mermaid: true;
  template: string;
  templateFile: string;
};
type OneFormat = { [Key in keyof Format]: Pick<Format, Key> }[keyof Format];
type Status = ((
  options: Options<'status'> & OneFormat,
) => Promise<Reported<{ document: string }>>) &
  WithAll<
    Omit<Options<'status'>, keyof Format> & { [Key in keyof Format]?: undefined },
    Result<'status', { packages: unknown }>,
    Result<'status', { projects: unknown }>
  >;

type Audit = ((
  options: Options<'audit'> & { dryRun: true },
) => Promise<Result<'audit', { queries: unknown }>>) &
  WithAll<
    Omit<Options<'audit'>, 'dryRun'> & { dryRun?: false },
    Result<'audit', { packages: unknown }>,
    Result<'audit', { projects: unknown }>
  >;

interface Link {
  (options?: Options<'link'> & { name?: undefined }): Promise<Result<'link', { links: unknown }>>;
  (options: Options<'link'> & { name: string }): Promise<Result<'link', { link: unknown }>>;
}

interface Cache {
  (options: Options<'cache'> & { action: 'dir' }): Promise<Reported<{ readonly dir: string }>>;
  (options: Options<'cache'> & { action: 'verify' }): Promise<Result<'cache', { sound: unknown }>>;
  (options: Options<'cache'> & { action: 'prune' }): Promise<Result<'cache', { kept: unknown }>>;
}

/** Only a command whose options choose among several results needs a signature of its own. */
function command<Of extends Name, Signature = Plain<Of>>(name: Of): Signature {
  return offer(findCommand(name) as Command) as Signature;
}

export const init = command('init');
export const ensure: InProjects<'ensure'> = command('ensure');
export const verify: InProjects<'verify'> = command('verify');
export const add = command('add');
export const adopt = command('adopt');
export const remove = command('remove');
export const update = command('update');
export const status: Status = command('status');
export const why = command('why');
export const audit: Audit = command('audit');
export const link: Link = command('link');
export const unlink = command('unlink');
export const patch = command('patch');
export const diff = command('diff');
export const cache: Cache = command('cache');
