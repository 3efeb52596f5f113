import { checkLimit } from '../../model/limits';
import { isWithin } from '../../model/names';
import { remember } from '../../system/tasks';
import type { SourceContext } from '../driver';
import type { Received } from './direct/inbox';
import type { GitEntry } from './objects';
import { listFiles, type Objects, unlessWithheld, Withheld } from './outline';
import { limitsOnNames } from './part/choose';
import type { BlobBatches } from './part/gather';
import { objectsOf, type OutlineAnswer } from './requests';

/** Commits that were fetched together, in case the solver tries them. */
export class Ahead {
  /** By path: the manifests of all the commits, which come in one request. */
  private readonly manifests = new Map<string, Promise<Received>>();

  constructor(
    private readonly context: SourceContext,
    private readonly commits: readonly string[],
    private readonly fetched: OutlineAnswer,
    private readonly batches: BlobBatches,
  ) {}

  get whole(): Received | undefined {
    return this.fetched.whole;
  }

  /** Undefined where only the commit's tree can tell. */
  peek(commit: string, path: string): Promise<{ content?: Buffer } | undefined> {
    return this.manifest(commit, path).then((content) => ({ content }), unlessWithheld);
  }

  private async manifest(commit: string, path: string): Promise<Buffer | undefined> {
    const { context } = this;
    const { limits } = context;
    const { outline, whole } = this.fetched;
    const id = await this.idAt(commit, path);
    if (id === undefined) return undefined;
    const fetchAll = async (): Promise<Received> => {
      const ids = await Promise.all(this.commits.map((each) => this.idAt(each, path)));
      return this.batches.fetch(ids.filter((each) => each !== undefined));
    };
    const holder = outline ? await remember(this.manifests, path, fetchAll) : whole;
    let content: Buffer | undefined;
    await objectsOf(context, holder, limits.manifestBytes).read([id], (blob) => {
      if (!blob) throw new Withheld(`the blob ${id} is missing`);
      checkLimit(limits, 'manifestBytes', blob.size, path);
      content = blob.content as Buffer;
    });
    return content;
  }

  private async idAt(commit: string, path: string): Promise<string | undefined> {
    const { outline, whole } = this.fetched;
    const limits = limitsOnNames(this.context.limits);
    const onTheWay = (objects: Objects): GitEntry[] =>
      listFiles(objects, commit, limits, (folder) => isWithin(folder.normalize('NFC'), path));
    const entries = outline
      ? onTheWay(outline)
      : await objectsOf({ ...this.context, limits }, whole).list(commit);
    return entries.find(
      (found) => found.path.normalize('NFC') === path && (found.kind === 'f' || found.kind === 'x'),
    )?.id;
  }
}
