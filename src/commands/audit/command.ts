import { ALWAYS, count, declareCommand, flag, type OptionsOf, text } from '../command';

export const audit = declareCommand({
  name: 'audit',
  summary: 'List the known vulnerabilities of what is locked',
  details:
    'It asks OSV, which no other command contacts, and changes nothing. It exits with 1 if it finds any that no patch or ignore settles, or if a package could not be checked.',
  arguments: {},
  options: {
    database: {
      ...text('path', "Read OSV's zip, or a folder of records or zips, and make no request"),
      isPath: ALWAYS,
    },
    fetchHistory: flag("With --database, still ask the dependencies' repositories"),
    allowUnchecked: flag('Pass even if there is no answer for some packages'),
    sarif: {
      ...text('file', 'Also write the findings as SARIF; - is stdout'),
      isPath: (value: string) => value !== '-',
    },
    dryRun: flag('Print what would be sent to OSV, and make no request', 'n'),
    all: flag('Cover every project below this folder, in one report'),
    offline: flag('Make no request. It needs --database, which implies it'),
    concurrency: count(1, 'How many requests to make at once (default: 16)'),
  },
  conflicts: { dryRun: ['database', 'sarif'], fetchHistory: ['offline'] },
  effects: { writes: false },
  examples: [
    ['audit', 'Ask OSV about every package'],
    ['audit --dry-run', 'Show what that would send'],
    ['audit --all --sarif audit.sarif', 'Write one report of a workspace for code scanning'],
    ['audit --database osv', "Use a folder of OSV's zips, offline"],
  ],
});

export type AuditOptions = OptionsOf<typeof audit>;
