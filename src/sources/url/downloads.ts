import { lockLacks, unlessFails, VendorError } from '../../model/errors';
import type { FetchedTree } from '../../store/pack';
import type { StoreKey } from '../../store/store';
import { EarlierTrees, isWholeDownload, READER } from '../archive/earlier-trees';
import { unpackedDigest } from '../archive/layout';
import type { SourceContext } from '../driver';
import type { UrlPin } from './keys';
import type { RemoteFile } from './remote-file';
import type { Route } from './routes';

/** An archive with nothing stripped, and the hash of the file that it came from. */
interface Archive {
  readonly sha256: string;
  readonly tree: FetchedTree;
}

/** Files by their pins, from the store or else from a server. */
export class Downloads {
  private readonly earlier: EarlierTrees;

  constructor(private readonly context: SourceContext) {
    this.earlier = new EarlierTrees(context);
  }

  /** With nothing stripped. */
  tree(file: RemoteFile, pin: UrlPin): Promise<FetchedTree> {
    const { context } = this;
    const { location, isWhole } = file;
    const fetch = (): Promise<FetchedTree> => pinnedArchive(context, file, pin);
    if (isWhole) return fetch();
    const find = (): FetchedTree | undefined => earlierTree(context, location, pin);
    const earlier = { subject: location, name: fileNameOf(location), find };
    return this.earlier.behind([location, pin.sha256], earlier, fetch);
  }

  /** The pin of what the address gives now, or offline of what it gave last. */
  currentPin(file: RemoteFile): Promise<UrlPin> {
    const { context } = this;
    return context.once(`url ${context.offline} ${JSON.stringify(file)}`, async () => {
      const last = context.offline ? this.lastSeen(file) : undefined;
      const { sha256, tree } =
        last === undefined
          ? await download(context, file, {})
          : { sha256: last, tree: await this.tree(file, { sha256: last }) };
      return { sha256, unpacked: unpackedDigest(tree) };
    });
  }

  wasSeen(file: RemoteFile): boolean {
    return stored(this.context, file, this.lastSeen(file)) !== undefined;
  }

  private lastSeen({ location }: RemoteFile): string | undefined {
    return this.context.store.readNote<string>(lastSeenKey(location));
  }
}

function fileNameOf(location: string): string {
  const segment = /^[^/]*\/\/[^?#]*\/([^/?#]*)/.exec(location)?.[1] ?? '';
  return unlessFails(() => decodeURIComponent(segment))?.replace(/^.*[/\\]/s, '') ?? segment;
}

/**
 * An entry is stored only under the hash that its download really had, so no lock can plant other
 * content for another project. A plain file takes its name from the address, so the name counts too.
 */
function treeKey({ location, isWhole }: RemoteFile, sha256: string): StoreKey {
  return [...earlierKey(location, sha256), isWhole ? 'whole' : READER];
}

function earlierKey(location: string, sha256: string): StoreKey {
  return ['url', sha256, fileNameOf(location)];
}

/** The note that holds the hash of the last download from an address. */
function lastSeenKey(location: string): StoreKey {
  return ['url-last-seen', location];
}

/** The note that holds the hash of an archive which was served in place of a pinned one. */
function repackedKey(location: string, sha256: string): StoreKey {
  return ['url-repacked', location, sha256];
}

function stored(context: SourceContext, file: RemoteFile, sha256?: string): Archive | undefined {
  if (sha256 === undefined) return undefined;
  const tree = context.store.findTree(treeKey(file, sha256));
  if (tree) return { sha256, tree };
  const earlier = context.store.findTree(earlierKey(file.location, sha256));
  return earlier && isWholeDownload(earlier.files, sha256) ? { sha256, tree: earlier } : undefined;
}

function earlierTree(
  { store }: SourceContext,
  location: string,
  { sha256 = '', unpacked }: UrlPin,
): FetchedTree | undefined {
  const own = store.findTree(earlierKey(location, sha256));
  if (own) return own;
  const repacked = store.readNote<string>(repackedKey(location, sha256));
  const tree = repacked === undefined ? undefined : store.findTree(earlierKey(location, repacked));
  return tree && unpackedDigest(tree) === unpacked ? tree : undefined;
}

async function pinnedArchive(
  context: SourceContext,
  file: RemoteFile,
  pin: UrlPin,
): Promise<FetchedTree> {
  const { store, signal } = context;
  const { location } = file;
  const { sha256 } = pin;
  if (sha256 === undefined) throw lockLacks('sha256', location);
  const find = (): Archive | undefined => {
    const archive =
      stored(context, file, sha256) ??
      stored(context, file, store.readNote(repackedKey(location, sha256)));
    return archive && fits(archive, pin) ? archive : undefined;
  };
  const fetch = async (): Promise<Archive> => {
    const archive = await download(context, file, pin);
    if (archive.sha256 !== sha256) store.writeNote(repackedKey(location, sha256), archive.sha256);
    return archive;
  };
  const archive =
    find() ??
    (await store.exclusively(treeKey(file, sha256), signal, async () => find() ?? fetch()));
  if (archive.sha256 !== sha256) await warnRepacked(context, location, sha256, archive.sha256);
  return archive.tree;
}

function fits({ sha256, tree }: Archive, pin: UrlPin): boolean {
  return sha256 === pin.sha256 || unpackedDigest(tree) === pin.unpacked;
}

/** Stores the first file that meets the pin, or with no pin, the first that is served. */
async function download(context: SourceContext, file: RemoteFile, pin: UrlPin): Promise<Archive> {
  const { byAnyRoute } = await import('./routes');
  const { value: archive, detour } = await byAnyRoute(context, file, (route) =>
    downloadBy(context, route, file, pin),
  );
  if (detour) {
    const { mirror, failure } = detour;
    const isPinned = pin.sha256 !== undefined;
    context.report({
      type: 'warning',
      code: 'MIRROR_USED',
      message: `${failure.message}. The mirror ${mirror} ${isPinned ? 'gave the pinned file' : 'stood in'}`,
      hint: isPinned
        ? undefined
        : 'A file that is not pinned yet is taken on the word of the mirror.',
    });
  }
  return archive;
}

/** A file that cannot meet a written sha256 is not unpacked. */
async function downloadBy(
  context: SourceContext,
  route: Route,
  file: RemoteFile,
  pin: UrlPin,
): Promise<Archive> {
  const { withPublishedFile } = await import('../archive/published');
  const { keepWhole, refuseWebPage, unpack } = await import('../archive/unpack');
  const { store } = context;
  const { address, subject } = route;
  const name = fileNameOf(file.location);
  const expected = pin.sha256 === undefined ? undefined : Buffer.from(pin.sha256, 'hex');
  return withPublishedFile(context, address, { ...route, name, expected }, async (download) => {
    const sha256 = download.hash.toString('hex');
    const downloaded = { download, name, subject };
    if (sha256 !== pin.sha256) {
      refuseWebPage(
        downloaded,
        'Use the address of the file itself. If the host wants a sign-in, add it to ~/.netrc.',
      );
      if (expected && pin.unpacked === undefined) throw contentChanged(subject, pin, sha256);
    }
    const key = treeKey(file, sha256);
    const write = file.isWhole ? keepWhole : unpack;
    const tree =
      store.findTree(key) ??
      (await store.saveTree(
        (writer) => write(context, downloaded, writer),
        () => key,
      ));
    const isRight = !expected || fits({ sha256, tree }, pin);
    if (isRight || !route.isMirror) store.writeNote(lastSeenKey(file.location), sha256);
    if (!isRight) throw contentChanged(subject, pin, sha256);
    return { sha256, tree };
  });
}

function contentChanged(location: string, pin: UrlPin, actual: string): VendorError {
  const written = pin.unpacked === undefined;
  const problem = written
    ? `has sha256 ${actual}, but the manifest asks for ${pin.sha256}`
    : `holds other files than when it was locked: its sha256 was ${pin.sha256}, and is now ${actual}`;
  return new VendorError('CONTENT_CHANGED', `${location} ${problem}`, {
    hint: written
      ? 'Find out why. If the new file is right, change `sha256` in vendor.toml.'
      : 'Find out why. If the new files are right, accept them with `ensure --force-update <name>`.',
  });
}

function warnRepacked(
  context: SourceContext,
  location: string,
  locked: string,
  actual: string,
): Promise<void> {
  return context.once(`url repacked ${context.projectDir} ${location} ${locked}`, () => {
    context.report({
      type: 'warning',
      code: 'REPACKED',
      message: `${location} was repacked: it holds the locked files, but its sha256 is now ${actual}`,
      hint: 'To record the new hash, run `ensure --force-update <name>`.',
    });
  });
}
