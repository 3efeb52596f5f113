/**
 * libzstd, liblzma and libbz2 as WebAssembly, in base64. The build puts these values in place of this
 * module.
 *
 * zstddec's own wrapper is of no use here, as it ignores libzstd's errors. The packages that are
 * named for bzip2 decode only a whole file at once, so libbz2 comes out of a plugin for HDF5.
 */
const { readFileSync } = require('node:fs');
const { readLiblzma } = require('../../../../scripts/liblzma.cjs');

const zstddec = readFileSync(require.resolve('zstddec/stream'), 'utf8');

module.exports = {
  libzstd: /"(AGFzbQ[\w+/=]+)"/.exec(zstddec)[1],
  liblzma: readLiblzma().toString('base64'),
  libbz2: readFileSync(require.resolve('h5wasm-plugins/plugins/libH5Zbz2.so'), 'base64'),
};
