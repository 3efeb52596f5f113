declare const binaries: {
  readonly libzstd: string;
  readonly liblzma: string;
  readonly libbz2: string;
};
export = binaries;
