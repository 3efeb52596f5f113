import { isUtf8 } from 'node:buffer';
import { crc32, createInflateRaw, inflateRawSync } from 'node:zlib';
import {
  type Entry,
  fromRandomAccessReaderPromise,
  getFileNameLowLevel,
  RandomAccessReader,
} from 'yauzl';
import { checkLimit } from '../../model/limits';
import { safePath } from '../../tree/paths';
import { type Chunks, interruptible, type OpenFile, READ_BYTES } from './bytes';
import { through } from './decompress';
import { EntryWriter, skippedEntry, type Unpacking } from './entries';
import { invalidArchive, UnsupportedFormat } from './formats';
import { bunzip2 } from './wasm/bzip2';
import { zipBounds } from './zip-bounds';

const [STORED, DEFLATED, BZIP2] = [0, 8, 12];
const DIRECTORY_ENTRY_BYTES = 46;
const UTF8_FLAG = 0x800;
/** Unix and macOS: the systems whose entries carry a mode. */
const SYSTEMS_WITH_MODES = [3, 19];
const [TYPE_MASK, FILE, FOLDER, SYMLINK] = [0o170000, 0o100000, 0o040000, 0o120000];

/** yauzl makes several small reads for each entry, which are far quicker without the thread pool. */
class DirectReader extends RandomAccessReader {
  constructor(
    private readonly file: OpenFile,
    private readonly start: number,
  ) {
    super();
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, bytesRead?: number) => void,
  ): void {
    try {
      process.nextTick(
        done,
        null,
        this.file.read(this.start + position, length).copy(buffer, offset),
      );
    } catch (error) {
      process.nextTick(done, error);
    }
  }
}

interface ZipEntry {
  readonly entry: Entry;
  readonly name: string;
  /** Checked against its size and checksum as it is read. */
  readonly content: (path: string) => Promise<AsyncIterable<Buffer>>;
}

/** `onCount` gets the number of entries, and again each time that the zip proves to have miscounted. */
export async function* zipEntries(
  file: OpenFile,
  signal: AbortSignal,
  onCount: (count: number, isCorrected: boolean) => void = () => {},
): AsyncGenerator<ZipEntry> {
  const bounds = zipBounds(file);
  if (!bounds) throw new Error('the zip does not end in its directory');
  const { start, end } = bounds;
  const zip = await fromRandomAccessReaderPromise(new DirectReader(file, start), end - start, {
    autoClose: false,
    decodeStrings: false,
  });
  onCount(zip.entryCount, false);
  let directoryLeft = bounds.directorySize;
  for await (const entry of interruptible(zip.eachEntry(), signal)) {
    const { fileNameLength, extraFieldLength, fileCommentLength } = entry;
    directoryLeft -= DIRECTORY_ENTRY_BYTES + fileNameLength + extraFieldLength + fileCommentLength;
    // Some tools let the count of entries overflow its 16 bits. unzip reads on, too.
    if (zip.entriesRead === zip.entryCount && directoryLeft > DIRECTORY_ENTRY_BYTES)
      onCount((zip.entryCount += 2 ** 16), true);
    const content = async (path: string): Promise<AsyncIterable<Buffer>> => {
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const chunks = contentOf(file, entry, start + fileDataStart);
      return checked(interruptible(chunks, signal), entry, path);
    };
    yield { entry, name: nameOf(entry), content };
  }
}

export async function unpackZip({ context, subject, file, writer }: Unpacking): Promise<void> {
  const { limits, signal } = context;
  const entries = new EntryWriter(writer);
  const onCount = (count: number, isCorrected: boolean): void => {
    checkLimit(limits, 'entries', count, subject);
    if (isCorrected) writer.misread = 'lost files of a zip that miscounts its entries';
  };
  let declared = 0;
  for await (const { entry, name, content } of zipEntries(file, signal, onCount)) {
    const hasMode = SYSTEMS_WITH_MODES.includes(entry.versionMadeBy >> 8);
    const mode = hasMode ? entry.externalFileAttributes >>> 16 : 0;
    const type = mode & TYPE_MASK || FILE;
    if (name.endsWith('/') || type === FOLDER) continue;
    const path = safePath(name);
    if (type !== FILE && type !== SYMLINK && entry.uncompressedSize === 0) {
      writer.omit(skippedEntry(path, 'a device or a pipe'));
      continue;
    }
    if (entry.isEncrypted()) throw invalidArchive(subject, 'is encrypted');
    if (![STORED, DEFLATED, BZIP2].includes(entry.compressionMethod))
      throw new UnsupportedFormat(`zip compression method ${entry.compressionMethod}`);
    checkLimit(limits, 'unpackedBytes', (declared += entry.uncompressedSize), subject);
    const kind = type === SYMLINK ? 'l' : mode & 0o100 ? 'x' : 'f';
    const spelling = entry.fileNameRaw.toString('latin1');
    await entries.add({ text: name, spelling }, kind, await content(path));
  }
}

/** Backslashes become slashes. Many tools write UTF-8 names without saying so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_FLAG : 0);
  return getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

function contentOf(file: OpenFile, entry: Entry, start: number): Chunks {
  const { compressedSize, uncompressedSize } = entry;
  const stored = file.chunks(start, start + compressedSize);
  if (entry.compressionMethod === STORED || compressedSize === 0) return stored;
  if (entry.compressionMethod === BZIP2) return bunzip2(file, start, start + compressedSize);
  if (Math.max(compressedSize, uncompressedSize) > READ_BYTES)
    return through(stored, createInflateRaw({ chunkSize: READ_BYTES }));
  return [inflateRawSync(file.read(start, compressedSize), { maxOutputLength: READ_BYTES })];
}

async function* checked(chunks: Chunks, entry: Entry, path: string): AsyncGenerator<Buffer> {
  let [size, checksum] = [0, 0];
  for await (const chunk of chunks) {
    if ((size += chunk.length) > entry.uncompressedSize) break;
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (size !== entry.uncompressedSize || checksum !== entry.crc32)
    throw new Error(`${JSON.stringify(path)} does not match its size and checksum`);
}
