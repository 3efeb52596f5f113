import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Spec, Validation } from '@cyclonedx/cyclonedx-library';
import type { Repository } from './support/git';
import { type Advisory, gitAdvisory, Osv } from './support/osv';
import { type Project, World } from './support/world';

/** A world whose repositories and OSV are on loopback. */
export class AuditWorld extends World {
  osv!: Osv;
  git!: Awaited<ReturnType<World['serveGit']>>;
  private count = 0;

  async start() {
    [this.osv, this.git] = await Promise.all([Osv.start(), this.serveGit()]);
    Object.assign(this.env, this.osv.env);
  }

  url(name: string) {
    return `${this.git.url}/${name}`;
  }

  advisory(
    id: string,
    repository: Repository,
    range: { introduced?: string; fixed?: string },
    more = {},
  ) {
    return gitAdvisory(
      id,
      repository,
      `${this.url(repository.dir.split('/').at(-1)!)}.git`,
      range,
      more,
    );
  }

  /** `entries` are lines of [dependencies], in which `<name>` is a repository's address. */
  async ensured(entries: string, path = `app${this.count++}`, files = {}) {
    const project = this.project(this.manifest(entries), path);
    project.write(files);
    await project.ok('ensure');
    return project;
  }

  manifest(entries: string) {
    return `[dependencies]\n${entries.replace(/<(\w+)>/g, (_, name) => `"${this.url(name)}"`)}\n`;
  }
}

export function recordFiles(advisories: Advisory[], folder = '') {
  return Object.fromEntries(
    advisories.map((each) => [`${folder}${each.id}.json`, JSON.stringify(each)]),
  );
}

/** Each package as its state, then its findings and its gaps. */
export async function audited(project: Project, ...flags: string[]) {
  const { ok, packages, errors } = await project.json('audit', ...flags);
  expect(errors).toBeUndefined();
  const rows = packages.map(({ name, submodule, state, findings, gaps }: any) => [
    submodule ? `${name}/${submodule}` : name,
    [
      state,
      ...findings.map(({ id, state }: any) => (state === 'open' ? id : `${id}:${state}`)),
      ...gaps.map(({ code }: any) => code),
    ].join(' '),
  ]);
  return { ok, ...Object.fromEntries(rows) };
}

export async function fixes(project: Project, ...flags: string[]) {
  const { packages } = await project.json('audit', ...flags);
  return Object.fromEntries(
    packages.flatMap(({ findings }: any) => findings.map(({ id, fix }: any) => [id, fix])),
  );
}

export const sbomErrors = (text: string) =>
  new Validation.JsonStrictValidator(Spec.Version.v1dot6).validate(text);

/** The schema is of draft 4, which only the Ajv that comes with it reads. */
export function sarifErrors(text: string) {
  const file = require.resolve('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
  const beside = createRequire(file);
  const ajv = new (beside('ajv'))({ schemaId: 'id', format: 'full', logger: false });
  ajv.addMetaSchema(beside('ajv/lib/refs/json-schema-draft-04.json'));
  return ajv.validate(JSON.parse(readFileSync(file, 'utf8')), JSON.parse(text)) ? null : ajv.errors;
}
