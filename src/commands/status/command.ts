import { ALWAYS, count, declareCommand, flag, type OptionsOf, OUT, text } from '../command';

export const status = declareCommand({
  name: 'status',
  summary: 'Show what is vendored, and what is newer',
  details:
    'Latest is the version that `update` would pick, and newest is the newest of all. --missing, --tree, --dot, --mermaid, --lock, --sbom and --notices make no request.',
  arguments: {},
  options: {
    detail: { ...flag('Show all that is known of each package'), forTerminal: true },
    old: flag('List only what `update` would change, and tags that have moved'),
    missing: flag('List only what is wanted but not locked'),
    tree: { ...flag('Print the graph as a tree'), forTerminal: true },
    dot: flag('Print the graph for Graphviz'),
    mermaid: flag('Print the graph for Mermaid'),
    lock: flag('Print vendor.lock from the status model'),
    sbom: flag('Print a CycloneDX bill of materials'),
    notices: flag('Print the third-party notices that a release must ship'),
    template: {
      ...text('text', 'Render a Handlebars template over the model that --json prints'),
      short: 'f',
    },
    templateFile: { ...text('file', 'Read that template from a file'), isPath: ALWAYS },
    out: OUT,
    all: flag('Cover every project of the workspace, and show where their versions differ'),
    offline: flag('Make no request, and leave the newest versions out'),
    concurrency: count(1, 'How many upstreams to ask at once (default: 16)'),
  },
  conflicts: {
    tree: ['dot', 'mermaid', 'lock', 'sbom', 'template', 'templateFile', 'json', 'detail'],
    dot: ['mermaid', 'lock', 'sbom', 'template', 'templateFile', 'json', 'detail'],
    mermaid: ['lock', 'sbom', 'template', 'templateFile', 'json', 'detail'],
    lock: ['sbom', 'template', 'templateFile', 'json', 'all'],
    sbom: ['template', 'templateFile', 'all'],
    notices: [
      'sbom',
      'lock',
      'tree',
      'dot',
      'mermaid',
      'template',
      'templateFile',
      'json',
      'detail',
      'old',
      'missing',
    ],
    template: ['templateFile', 'json'],
    templateFile: ['json'],
    old: ['missing', 'detail', 'tree', 'dot', 'mermaid', 'lock', 'sbom'],
    missing: ['detail', 'tree', 'dot', 'mermaid', 'lock', 'sbom'],
  },
  effects: { writes: false },
  examples: [
    ['status', 'List each package with its locked and newest versions'],
    ['status --old', 'List what an update would change'],
    ['status --sbom --out sbom.json', 'Write a bill of materials'],
    ['status --notices --out NOTICES.txt', 'Write the licence texts of every package'],
    ["status -f '{{#each packages}}{{name}}@{{locked.version}} {{/each}}'", 'Choose a format'],
  ],
});

export type StatusOptions = OptionsOf<typeof status>;
