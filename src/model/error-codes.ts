/** What each error means. docs/reference/errors.md is generated from these tables. A code is never reused. */

/** The user's input is wrong: exit code 2. */
export const INPUT_ERRORS = {
  ALREADY_PRESENT:
    '`add` or `adopt` would give an entry a name that vendor.toml has already. Pass `--name`.',
  LINK_INVALID:
    'The folder cannot be linked: it holds the project, lies in vendor/, or links back to the project.',
  LINKS_INVALID:
    '.nx-vendor/links.json cannot be read. Delete it and run `ensure`, which ends every link.',
  LINKS_TOO_NEW: '.nx-vendor/links.json was written in a newer format. Upgrade nx-vendor.',
  LOCK_INVALID:
    'vendor.lock cannot be read. Restore it from version control, or delete it to solve again.',
  LOCK_TOO_NEW: 'vendor.lock was written in a newer format. Upgrade nx-vendor.',
  MANIFEST_INVALID: 'vendor.toml has a mistake. The message gives the line and the key.',
  MANIFEST_MISSING:
    'There is no vendor.toml in this folder or above it. Run `init`, or pass `-C <dir>`.',
  DEST_CLASH:
    'Two dependencies claim one folder or file, or a file of yours is in the way of one in a shared folder.',
  NAME_CLASH:
    'Two dependency names nest, or differ only in case, so they cannot both be folders. Rename one.',
  TAGS_UNCLEAR:
    "A repository's tags do not tell which release is the newest. The message lists the choices; name one with `tag-prefix`, `version`, `tag` or `branch`.",
  UNKNOWN_DEPENDENCY: 'The command names a dependency that the project does not have.',
  USAGE: 'A command, flag, argument or environment variable is wrong. See `--help`.',
} as const;

/** The project is out of line, or the work failed: exit code 1. */
export const WORK_ERRORS = {
  ARCHIVE_INVALID:
    'A download is damaged, cut short, in an unsupported format, or a web page in place of the file.',
  AUTH_FAILED:
    "A server refused the credentials, or wanted some. Set up git's sign-in, .netrc or .npmrc.",
  CANCELLED: 'The run was interrupted. Nothing was changed.',
  CHANGED_MEANWHILE:
    'A file was edited while the command ran, so nothing was written. Run it again.',
  COMMIT_LOST:
    'A commit is no longer in its repository. `ensure --force-update` accepts what upstream has now.',
  CONTENT_CHANGED:
    'Upstream content no longer matches the lock. Check why; `ensure --force-update` accepts it.',
  DATABASE_INVALID:
    'What `audit --database` names holds no OSV record, or a file that cannot be read as one.',
  FILE_SYSTEM:
    'The system refused a file operation, for example on a full disk or a denied permission.',
  GIT_FAILED: 'git failed, or is not installed. The message holds what git said.',
  GO_IMPORT_UNRESOLVED:
    'A Go import path leads to no repository. Give it an entry with a source, or list it under `ignored`.',
  GO_NO_PACKAGES:
    "None of the project's own Go packages can be read, so its imports are unknown. Mend them, or correct `root`.",
  GO_VCS_UNSUPPORTED:
    'A Go import is kept in Mercurial, Bazaar or Subversion. Give it an entry with a git mirror or an archive.',
  INTERNAL: 'A bug in nx-vendor. Please report it with the stack trace.',
  LICENSE_REFUSED:
    "A package's licence is not among the `licenses` of `[policy]`, or cannot be told. An entry can state it with `license`.",
  LIMIT_EXCEEDED:
    'An input is past a limit. The message names the environment variable that raises it, if there is one.',
  LINK_BROKEN: 'The working copy of a linked dependency is gone. Link it again, or `unlink` it.',
  LOCK_STALE:
    'vendor.lock is missing or does not match vendor.toml, and the flags forbid a solve. Run `ensure`.',
  MAP_CLASH:
    '`map` puts two files at one path. Give one a path of its own, or `exclude` that path.',
  MERGE_WAITING:
    'A merge that `update --merge` began is not finished. Settle it and run `update --continue`, or run `update --abort`.',
  NETWORK: 'A server could not be reached, stayed silent, or kept failing. Try again.',
  NO_SOLUTION: 'No set of versions meets every requirement. The message is the proof.',
  NOT_FOUND: 'A repository, file, package, folder or project does not exist.',
  NOT_PATCHABLE:
    '`patch` cannot record the edits: the copy is linked, absent or out of date, or shaping would drop a file.',
  NOTHING_IMPORTED:
    "`init` could carry over none of the other tool's dependencies. The message says why for each.",
  NOTHING_MATCHED:
    'A `subdir` or a key of `map` does not exist, a rule of `replace` finds nothing, a `strip` would discard files, or `include` and `exclude` leave no file.',
  OFFLINE: '`--offline` was given, and the store lacks something that is needed.',
  OVERRIDE_CONFLICT:
    'Two projects link one working copy with `--override-deps`, and have a dependency of it at different versions.',
  PATCH_FAILED:
    'A patch is missing, is malformed, does not apply, or conflicts with the new version. The message says where.',
  POOR_MATCH:
    '`adopt` found no version of the source that the folder could be a copy of. Check the source, or name the version.',
  SIGNATURE_REFUSED:
    'Neither the tag nor the commit is signed by a key in the file that `signers` names, or that could not be checked.',
  SIGNERS_INVALID: 'The file that `signers` names is missing, or holds no public key.',
  STORE_DAMAGED:
    'Files changed while they were being read, twice in a row. Check the disk, and run again.',
  TOO_YOUNG:
    'Every version that would fit is younger than `minimum-age`. Wait, or name one with `update <name>@<version>`.',
  UNPORTABLE_PATH:
    'This file system cannot hold a file of a dependency. Leave it out with `exclude`.',
  UNSAFE_PATH: 'A dependency holds a path that could reach outside its own folder.',
  UNSAFE_SOURCE:
    "A fetched manifest names something on this machine's disk, or outside its own tree, or another server for a download that has `headers`.",
  VENDOR_EDITED:
    'Vendored files were edited. Keep the edits with `patch`, or discard them with `ensure --force`.',
} as const;

export const WARNINGS = {
  BRANCH_DELETED:
    'Upstream no longer has the branch that a dependency follows, so the locked commit stays. Name another in `branch`.',
  DIFF_INEXACT:
    '`diff --upstream` met a change that `map` or `replace` would not give back as it is. Check that part before you send it.',
  DOWNGRADE: 'A dependency moves to a lower version than was locked.',
  COPY_LEFT:
    'A copy does not follow the lock, and was left as it is, because it has edits and the command was not about it, or because it has no listing.',
  ENTRY_SKIPPED: 'A device or a pipe in an archive, or a link in an npm package, was left out.',
  GIT_EXEC_BIT:
    'git does not see exec bits here, as on Windows, and would commit the wrong ones. The hint has the command that sets them.',
  GIT_IGNORED: 'An ignore rule hides the lock, a patch or a part of vendor/ from git.',
  GO_NOT_IMPORTED:
    'A Go package was added that nothing imports yet. It stays only until the next `ensure`.',
  GO_PACKAGE_SKIPPED:
    "One of the project's own Go packages is broken, so its imports do not count.",
  GO_ROOT_GUESSED:
    "The project's Go import path was guessed from its files. Set `root` under `[go]`.",
  HELD_BACK:
    'An update was asked for the newest version, and stopped short of it. `why <name>` shows what holds it.',
  IGNORE_ENDED: 'A `[[policy.ignore]]` has reached its `until`, so its advisory counts again.',
  LATEST_UNKNOWN:
    'An upstream could not be asked, or an update would fail, so a report lacks some newest versions.',
  LFS_POINTER: 'Git LFS pointers were vendored in place of their content. Set `lfs = true`.',
  LEFT_BEHIND: 'A vendor folder belongs to no project, as after Nx has moved its project.',
  LICENSE_LEFT_OUT: "An adopted copy lacks upstream's licence.",
  LINK_DANGLES: 'A symlink was kept, but the file or folder that it points at was left out.',
  LINK_DIFFERS:
    'A linked working copy uses another version of a dependency than this project, or lacks its patches or its `replace`.',
  LINK_ENDED:
    'A link or an override has ended, as the dependency or the project that made it is gone.',
  LINK_LEAVES_TREE: "A symlink points outside its dependency's folder, and was not written.",
  LINK_TROUBLE:
    'A link was changed by hand, or its working copy is gone, could not be put back, or imports a Go package that is not vendored.',
  LOCK_MENDED: 'vendor.lock held merge conflict markers, and both sides were merged.',
  MIRROR_USED: "A download's own address failed, and one of its `mirrors` gave the file.",
  MERGE_UNFINISHED: 'A merge is waiting for `update --continue` or `update --abort`.',
  NO_EFFECT: 'A rule in vendor.toml changes nothing.',
  NOT_FOLLOWED:
    "`adopt` listed files of upstream's under `noverify`, as no entry can give them. Updates leave them as they are.",
  OLD_VENDOR_DIR: '`vendor-dir` has changed, and the earlier folder still holds files.',
  PATCH_LEFTOVERS:
    '`patch` left out files that a build, an editor or a merge leaves behind. Remove them, or list them under `noverify`.',
  PATCH_PARTIAL:
    'A patch also changes files that are outside its dependency or not vendored, and those changes were passed over.',
  PATCH_UNSURE:
    'A hunk has moved, and nothing proves that it found the place that it was made for. Check the vendored file.',
  PATCHES_DROPPED: "A new entry replaces a dependent's, so that one's patches no longer apply.",
  POLICY_UNCHECKED:
    '`licenses`, `minimum-age` or `signers` could not be applied to something, which was let through.',
  REPACKED: 'An archive has other bytes than the lock records, but the same files.',
  SECRET_IN_MANIFEST:
    '`add` or `init` wrote an address with a sign-in or a query into vendor.toml.',
  REPORT_INCOMPLETE: 'A report lacks something, or is of a lock that does not match the project.',
  STORE_UNCHECKED:
    'An archive could not be downloaded, so the files that an earlier release unpacked from it were used.',
  STRAY: 'A path in vendor/ belongs to no dependency. Remove it, or list it under `noverify`.',
  SUBMODULE_SKIPPED: 'A git submodule was left out.',
  TAG_DELETED:
    'An update found that upstream no longer has the locked tag. It may have moved to an older release.',
  TAG_MOVED: 'A locked tag now points at another commit. The locked commit was kept.',
  UNPORTABLE_NAME:
    'A vendored path cannot be checked out on Windows or macOS. Leave it out with `exclude`.',
  UPDATE_BLOCKED:
    'The version that `update` would pick conflicts with a patch, or is not signed as `signers` asks.',
  WEAK_MATCH: 'The version that was named to `adopt` is far from the files in the folder.',
  YOUNG_RELEASE:
    'A release is younger than `minimum-age`. It was passed over, or taken because it was named.',
} as const;

export type ErrorCode = keyof typeof INPUT_ERRORS | keyof typeof WORK_ERRORS;
export type WarningCode = keyof typeof WARNINGS;
