import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { remove } from '../../../system/files';
import type { SourceContext } from '../../driver';
import { tryGit } from '../command';
import type { Objects } from '../outline';
import { allowAllCores, newScratchRepository } from '../scratch';
import type { Channel } from './channel';
import { readPackfile } from './packfile';
import { fetchPack, type PackRequest } from './protocol';

/** Larger packs go to disk, and git reads them. Sixteen may be arriving at once. */
const MAX_PACK_BYTES_IN_MEMORY = 4 * 1024 ** 2;
const MAX_UNPACKED_BYTES_IN_MEMORY = 32 * 1024 ** 2;

/** What a fetch has brought: objects in memory, or a scratch repository. */
export type Received =
  | { readonly objects: Objects; readonly folder?: undefined }
  | { readonly objects?: undefined; readonly folder: string };

/** Collects the packs of one fetch. */
export class Inbox {
  private chunks: Buffer[] = [];
  private held = 0;
  private packs = 0;
  private folder: string | undefined;

  constructor(private readonly context: SourceContext) {}

  /** After a failure it is empty again. */
  async fetch(channel: Channel, request: PackRequest): Promise<void> {
    if (this.packs > 0) this.spill();
    this.packs++;
    try {
      await fetchPack(channel, request, (chunk) => {
        this.chunks.push(chunk);
        if ((this.held += chunk.length) > MAX_PACK_BYTES_IN_MEMORY) this.spill();
      });
    } catch (error) {
      this.empty();
      throw error;
    }
  }

  /** Undefined if a pack cannot be read. */
  async open(): Promise<Received | undefined> {
    const objects =
      this.folder === undefined &&
      readPackfile(Buffer.concat(this.chunks), MAX_UNPACKED_BYTES_IN_MEMORY);
    if (objects) return { objects };
    const folder = await this.index(false);
    return folder === undefined ? undefined : { folder };
  }

  /** The same as a scratch repository, however small the packs. `isAlone` is as for `fetchHistory`. */
  async index(isAlone: boolean): Promise<string | undefined> {
    const folder = this.spill();
    if (isAlone) allowAllCores(folder);
    for (let pack = 1; pack <= this.packs; pack++) {
      const args = ['index-pack', `objects/pack/fetched-${pack}.pack`];
      if (!(await tryGit(this.context, { args, folder }))) return void this.empty();
    }
    return folder;
  }

  private spill(): string {
    this.folder ??= newScratchRepository(this.context.store);
    const file = join(this.folder, 'objects', 'pack', `fetched-${this.packs}.pack`);
    appendFileSync(file, Buffer.concat(this.chunks));
    [this.chunks, this.held] = [[], 0];
    return this.folder;
  }

  private empty(): void {
    if (this.folder !== undefined) remove(this.folder);
    [this.chunks, this.held, this.packs, this.folder] = [[], 0, 0, undefined];
  }
}
