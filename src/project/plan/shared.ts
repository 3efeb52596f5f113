/** Fits the steps of copies in shared folders around each other, and around the user's files. */
import { throwAll, VendorError } from '../../model/errors';
import type { Report } from '../../model/events';
import { foldCase, isWithin } from '../../model/names';
import { listSome, shellWord } from '../../model/text';
import type { Aliases } from '../../tree/dest-listing';
import { isLegalFile } from '../../tree/legal';
import { formatListing } from '../../tree/listing';
import { byPath, isSameFile, type ListedFile, type TreeFile } from '../../tree/tree';
import { isUnedited, readAt } from '../copies/inspect';
import { Claims } from '../layout/claims';
import { placesHeldBy } from '../layout/former';
import { Ground } from '../layout/ground';
import type { Layout } from '../layout/layout';
import { isShared, placeOf, usesVendorDir } from '../layout/places';
import { aliasOf, isNamedAfter, isReserved, passesForProjects } from '../layout/shared';
import type { DestMoveStep } from './dest-moves';
import type { Step } from './steps';

type WriteStep = Step & { readonly action: 'write' };

interface Coming {
  readonly step: WriteStep;
  readonly files: readonly ListedFile[];
}

/**
 * Throws DEST_CLASH where two packages would have one path, or a file of the user's is in the way.
 * `layout` is as after `moves`, and `names` are all the packages that will have a copy.
 */
export async function fitShared(
  layout: Layout,
  names: readonly string[],
  moves: readonly DestMoveStep[],
  steps: readonly Step[],
  { report, isImport = false }: { readonly report: Report; readonly isImport?: boolean },
): Promise<Step[]> {
  const writes = steps.filter(
    (step): step is WriteStep => step.action === 'write' && isShared(layout.places, step.name),
  );
  const coming = await Promise.all(
    writes.map((step) =>
      step.wanted.withTree(({ files }) => ({
        step,
        files: files.map(({ path, kind, hash }) => ({ path, kind, hash })),
      })),
    ),
  );
  const fitting = new Fitting(layout, names, moves, steps, coming);
  const fitted = new Map<Step, Step>(coming.map((one) => [one.step, fitting.fit(one, isImport)]));
  throwAll([...fitting.claims.errors(), ...fitting.errors]);
  for (const message of fitting.notices) report({ type: 'notice', message });

  const { spared } = fitting;
  return steps
    .map((step) => fitted.get(step) ?? step)
    .map((it) => (it.action === 'remove' || it.action === 'write' ? { ...it, spared } : it));
}

class Fitting {
  readonly claims = new Claims();
  readonly errors: VendorError[] = [];
  readonly notices: string[] = [];
  /** The files of the shared copies that stay as they are. */
  readonly spared = new Set<string>();
  private readonly ground: Ground;

  constructor(
    private readonly layout: Layout,
    private readonly names: readonly string[],
    private readonly moves: readonly DestMoveStep[],
    steps: readonly Step[],
    private readonly coming: readonly Coming[],
  ) {
    const { places } = layout;
    const written = coming.map(({ step }) => step.name);
    for (const name of names.filter((each) => !isShared(places, each)))
      this.claims.claim(name, placeOf(places, name));
    for (const name of names.filter((each) => isShared(places, each))) {
      for (const place of this.placesOf(name, layout.listedFilesOf(name))) {
        // A licence keeps the name that it has, even if two branches each added a package with it.
        if (isLegalFile(place)) this.claims.claimIfFree(name, place);
        else if (!written.includes(name)) this.claims.claim(name, place);
        if (!written.includes(name)) this.spared.add(place);
      }
    }
    const removed = steps.flatMap((step) => {
      if (step.action !== 'remove') return [];
      const { name, at = layout, keep } = step;
      const kept = keep.map(({ path }) => at.labelOf(name, path));
      return placesHeldBy({ name, at }).filter((place) => !kept.includes(place));
    });
    this.ground = new Ground(layout.projectDir, [
      ...removed,
      ...moves.flatMap(({ transfers }) => transfers.flatMap(({ from }) => from ?? [])),
      ...written.flatMap((name) => this.placesOf(name, layout.scanCopy(name))),
    ]);
  }

  fit({ step, files }: Coming, mayReplace: boolean): Step {
    const { layout, claims, ground } = this;
    const { name, wanted } = step;
    const isNew = layout.readListing(name) === undefined;
    const aliases = this.chooseAliases(name, files, isNew);
    const present = this.othersAt(name, files, aliases);
    const keep = [...step.keep];
    const inTheWay = new Set<string>();
    const takenOver: string[] = [];
    const replaces: string[] = [];
    let isComplete = isNew && files.length > 0;
    for (const file of files) {
      const place = placeOf(layout.places, name, aliases.get(file.path) ?? file.path);
      if (!claims.claim(name, place)) continue;
      const found = present.get(file.path);
      const isUpstreams = found && isUnedited(file, found);
      const isKept = found && !isUpstreams && isNew && layout.isUsers(name, file.path);
      isComplete &&= isKept || isSameFile(file, found);
      if (isReserved(place) || this.entersVendorDir(name, place)) inTheWay.add(place);
      else if (isKept) keep.push(found);
      else if (isUpstreams) takenOver.push(place);
      else if (found && mayReplace && !aliases.has(file.path)) replaces.push(file.path);
      else for (const obstacle of ground.obstaclesAt(place)) inTheWay.add(obstacle);
    }
    if (inTheWay.size > 0) this.errors.push(inTheWayError(layout, name, [...inTheWay]));
    if (isComplete) {
      const listing = formatListing(files);
      return { action: 'adopt', name, reason: 'unlisted', wanted, listing, aliases };
    }
    if (takenOver.length > 0)
      this.notices.push(`${name} takes over ${listSome(takenOver)}, as upstream has the same`);
    return { ...step, keep, aliases, replaces };
  }

  /** Gives another name to each licence whose own is taken, or wanted by another package too. */
  private chooseAliases(name: string, files: readonly ListedFile[], isNew: boolean): Aliases {
    const { places } = this.layout;
    const present = isNew ? this.othersAt(name, files, new Map()) : undefined;
    const isThere = (file: ListedFile): boolean => {
      const found = present?.get(file.path);
      return found !== undefined && isUnedited(file, found);
    };
    // The user's own licence may have the same text, and must not go when the package does.
    const isTakeOver =
      placeOf(places, name) !== '.' && files.some((it) => !isLegalFile(it.path) && isThere(it));
    const listed = byPath(this.layout.listedFilesOf(name));
    const before = this.aliasesOf(name);
    const wantedByOthers = new Set(
      this.coming
        .filter(({ step }) => step.name !== name)
        .flatMap(({ step, files }) =>
          files
            .filter(({ path }) => isLegalFile(path))
            .map(({ path }) => foldCase(placeOf(places, step.name, path))),
        ),
    );
    const needsAlias = (file: ListedFile): boolean => {
      const place = placeOf(places, name, file.path);
      if (before.has(file.path) || this.claims.rivalOf(name, place)) return true;
      const isItsOwn = (isTakeOver || isNamedAfter(place, name)) && isThere(file);
      if (listed.has(file.path) || isItsOwn) return false;
      if (passesForProjects(place, name)) return true;
      return wantedByOthers.has(foldCase(place)) || this.ground.obstaclesAt(place).length > 0;
    };
    return new Map(
      files
        .filter((file) => isLegalFile(file.path) && needsAlias(file))
        .map(({ path }) => [path, before.get(path) ?? aliasOf(path, name)]),
    );
  }

  /** What lies, and will stay, at the places of these files. */
  private othersAt(
    name: string,
    files: readonly ListedFile[],
    aliases: Aliases,
  ): Map<string, TreeFile> {
    const placeOfFile = (path: string): string =>
      placeOf(this.layout.places, name, aliases.get(path) ?? path);
    const staying = files.filter(({ path }) => !this.ground.isVacated(placeOfFile(path)));
    return byPath(readAt(this.layout, staying, placeOfFile));
  }

  private aliasesOf(name: string): Aliases {
    return this.moves.find((move) => move.name === name)?.aliases ?? this.layout.aliasesOf(name);
  }

  /** Where some of a copy's listed files are once the moves are done. */
  private placesOf(name: string, files: readonly { readonly path: string }[]): string[] {
    const aliases = this.aliasesOf(name);
    return files.map(({ path }) => placeOf(this.layout.places, name, aliases.get(path) ?? path));
  }

  /** A copy that shares a folder above the vendor folder must keep out of that. */
  private entersVendorDir(name: string, place: string): boolean {
    const { places } = this.layout;
    return (
      isWithin(places.vendorDir, place) &&
      !isWithin(places.vendorDir, placeOf(places, name)) &&
      usesVendorDir(places, this.names)
    );
  }
}

function inTheWayError(layout: Layout, name: string, paths: readonly string[]): VendorError {
  const adopting =
    layout.readListing(name) === undefined
      ? ` If it is an edited copy, run \`adopt ${shellWord(layout.labelOf(name))} --name <name> --no-exclusive\`.`
      : '';
  const message = `It would overwrite what is not its own: ${listSome(paths)}`;
  return new VendorError('DEST_CLASH', message, {
    dependency: name,
    path: paths[0],
    hint:
      "Move that away, or leave upstream's out with `exclude`, or rename upstream's with `map`." +
      adopting,
  });
}
