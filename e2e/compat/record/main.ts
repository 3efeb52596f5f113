// Records what a release writes and answers. See docs/reference/compatibility.md.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { cleanUp } from '../../support/cleanup';
import { interfaceOf } from '../interface';
import { libraryFacts } from '../library';
import { Machine, serveUpstreams } from '../machine';
import { bytesOf, readStored, RELEASES, type Snapshot, type StoredFiles } from '../snapshot';
import { runTrial } from '../trial';
import { trialsFor } from './trials';
import { makeUpstreams } from './upstreams';
import { makeLinks, makeWorkspace } from './workspace';

async function record(product: string): Promise<Snapshot> {
  const { upstreams, baseCommit } = await makeUpstreams();
  const host = { product, network: await serveUpstreams(upstreams) };
  const machine = new Machine(host);
  const projects = await makeWorkspace(machine, upstreams, baseCommit);
  const workspace = machine.files();
  const links = await makeLinks(machine);
  const store = withoutStatCaches(readStored(machine.store));

  const trials = [];
  for (const trial of trialsFor(baseCommit)) {
    const { outcome } = await runTrial(trial, { workspace, links, store }, host);
    console.log(`exit ${outcome.exitCode}  ${trial.dir}: ${trial.args.join(' ')}`);
    trials.push({ ...trial, outcome });
  }
  const facts = await interfaceOf(product);
  const library = await libraryFacts(product);
  return { upstreams, projects, workspace, links, store, interface: facts, library, trials };
}

/** These notes hold this machine's inodes and times, and serve no other. */
function withoutStatCaches(store: StoredFiles): StoredFiles {
  const isStatCache = (note: unknown) => /^\w{64}(\[\[|\{"changes")/.test(String(note));
  return Object.fromEntries(Object.entries(store).filter(([, note]) => !isStatCache(note)));
}

function checkEveryFlagIsTried({ interface: facts, trials }: Snapshot) {
  const flags = facts.flatMap((fact) => {
    const [, command = '', flag] = /^flag (\S+) -(-\S+)/.exec(fact) ?? [];
    return flag ? [{ command, flag }] : [];
  });
  const commands = facts.filter((fact) => /^command \S+$/.test(fact));
  const untried = flags.filter(({ command, flag }) => {
    const isCommon = flags.filter((other) => other.flag === flag).length === commands.length;
    return !trials.some(
      ({ args: [name, ...words] }) =>
        (isCommon || name === command || facts.includes(`command ${name} is ${command}`)) &&
        words.some((word) => word === flag || word === `-${flag}`),
    );
  });
  if (untried.length === 0) return;
  const list = untried.map(({ command, flag }) => `${command} -${flag}`).join(', ');
  throw new Error(`No trial uses ${list}. Add some to e2e/compat/record/trials.ts.`);
}

function checkHoldsNoPath(snapshot: Snapshot, product: string) {
  const text = JSON.stringify(snapshot, (_, value) =>
    value?.base64 ? bytesOf(value).toString('latin1') : value,
  );
  const path = [tmpdir(), homedir(), product].find((folder) => text.includes(`${folder}/`));
  if (path) throw new Error(`The snapshot would hold a path below ${path}.`);
}

async function main([release, checkout]: string[]) {
  if (!release || !checkout) throw new Error('Give the name of a release, and its built checkout.');
  const [folder, product] = [join(RELEASES, release), resolve(checkout)];
  if (existsSync(folder)) throw new Error(`${folder} exists. A release is recorded only once.`);
  if (!existsSync(join(product, 'dist/cli.js')))
    throw new Error(`${product} is not built. Run \`npm ci\` there.`);
  const snapshot = await record(product);
  checkEveryFlagIsTried(snapshot);
  checkHoldsNoPath(snapshot, product);
  mkdirSync(folder, { recursive: true });
  for (const [part, value] of Object.entries(snapshot)) {
    const filepath = join(folder, `${part}.json`);
    const options = { ...(await resolveConfig(filepath)), filepath };
    writeFileSync(filepath, await format(JSON.stringify(value), options));
  }
}

main(process.argv.slice(2))
  .catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  })
  .finally(cleanUp);
